"""A GMPE whose medians are multiplied by a factor at each period. Its sigmas stay as they are."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import pandas as pd

from gmweb.imt import Imt
from gmweb.models.protocol import Description, GroundMotionModel, Prediction


class ScaledModel:
    """It covers the `imts`, or without them whatever the `base` does."""

    def __init__(
        self,
        name: str,
        base: GroundMotionModel,
        ln_factor: Callable[[Imt], float],
        description: Description,
        imts: Collection[Imt] | None = None,
    ) -> None:
        self.name, self.base, self.ln_factor, self.description, self._imts = name, base, ln_factor, description, imts
        self.requires, self.predicts_scenarios = base.requires, base.predicts_scenarios

    def covers(self, imt: Imt) -> bool:
        return self.base.covers(imt) if self._imts is None else imt in self._imts

    def needs(self, imt: Imt) -> frozenset[str]:
        return self.base.needs(imt)

    def predict(self, records: pd.DataFrame, imts: Sequence[Imt]) -> list[Prediction]:
        return [
            replace(own, ln_median=own.ln_median + self.ln_factor(imt))
            for imt, own in zip(imts, self.base.predict(records, imts), strict=True)
        ]


def unscaled(model: GroundMotionModel) -> GroundMotionModel:
    return unscaled(model.base) if isinstance(model, ScaledModel) else model
