"""A GMPE whose medians are multiplied by a factor at each period. Its sigmas stay as they are."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from gmweb.imt import Imt
from gmweb.models.protocol import Description, GroundMotionModel, Prediction


class ScaledModel:
    def __init__(
        self, name: str, base: GroundMotionModel, ln_factors: Mapping[Imt, float], description: Description
    ) -> None:
        self.name, self.base, self.ln_factors, self.description = name, base, ln_factors, description
        self.requires, self.predicts_scenarios = base.requires, base.predicts_scenarios

    def covers(self, imt: Imt) -> bool:
        return imt in self.ln_factors

    def needs(self, imt: Imt) -> frozenset[str]:
        return self.base.needs(imt)

    def predict(self, records: pd.DataFrame, imts: Sequence[Imt]) -> list[Prediction]:
        return [
            replace(own, ln_median=own.ln_median + self.ln_factors[imt])
            for imt, own in zip(imts, self.base.predict(records, imts), strict=True)
        ]
