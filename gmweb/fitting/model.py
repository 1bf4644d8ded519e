"""A fitted model behind the protocol that every GMPE has."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from gmweb.fitting.estimate import Coefficients
from gmweb.fitting.learner import Learner
from gmweb.imt import Imt
from gmweb.models.protocol import Description, Prediction


class FittedModel:
    def __init__(self, name: str, learner: Learner, coefficients: Coefficients, description: Description) -> None:
        self.name, self.description, self._coefficients = name, description, coefficients
        self._kind, self._recipe, self._base, self._imts = learner.kind, learner.recipe, learner.base, learner.data.imts
        self.requires = self._kind.requires | (self._base.requires if self._base else frozenset())
        self.predicts_scenarios = not self._base or self._base.predicts_scenarios

    def covers(self, imt: Imt) -> bool:
        return imt in self._imts

    def needs(self, imt: Imt) -> frozenset[str]:
        return self.requires | self._base.needs(imt) if self._base else self.requires

    def predict(self, records: pd.DataFrame, imts: Sequence[Imt]) -> list[Prediction]:
        found = self._kind.predict(self._coefficients, imts, records, self._recipe) if imts else []
        if not self._base:
            return found
        bases = self._base.predict(records, imts)
        return [replace(own, ln_median=own.ln_median + it.ln_median) for own, it in zip(found, bases, strict=True)]
