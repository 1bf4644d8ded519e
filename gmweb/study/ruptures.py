"""A study's ruptures, and its models' motions and hazard curves for them. Weights play no part here."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.hazard.curves import exceedance_rates, levels_of, motion_at
from gmweb.hazard.sources import ruptures
from gmweb.imt import Imt
from gmweb.models.common_form import terms
from gmweb.models.protocol import Prediction, short_label
from gmweb.study.cache import CACHE, Held
from gmweb.study.scenarios import ScenarioStages


@dataclass(frozen=True, eq=False)
class Site:
    stages: ScenarioStages

    @cached_property
    def key(self) -> Hashable:
        own = self.stages.settings
        # A frozenset remembers its hash.
        return frozenset([self.stages.scenario_key("site", own.sources, own.ruptures, own.hazard.vs30)])

    @cached_property
    def ruptures(self) -> pd.DataFrame:
        own = self.stages.settings
        return CACHE.get(
            self.key, lambda: Held(self.stages.completed(ruptures(own.sources, own.ruptures, own.hazard.vs30)))
        ).value

    def _prediction(self, name: str, imt: Imt, with_it: Sequence[Imt]) -> Prediction:
        """One call gives the periods `with_it` too."""
        key = self.key, self.stages.model_key(name)
        if (found := CACHE.find((key, imt))) is None:
            self.stages.check_scenarios([name])
            model = self.stages.load(name)
            imts = [imt, *(own for own in with_it if own != imt and model.covers(own))]
            found, *_ = [
                CACHE.keep((key, own), it) for own, it in zip(imts, model.predict(self.ruptures, imts), strict=True)
            ]
        return found

    def motion(self, name: str, imt: Imt, bias: float, sigma: float) -> tuple[Floats, Floats | float]:
        """ln medians and sigmas. A `sigma` of zero stands for the published one."""
        own = self._prediction(name, imt, self.stages.imts)
        if not sigma and np.isnan(own.sigma).any():
            raise GmwebError(f"{short_label(name)} publishes no sigma at {imt}. Remove it, or use calibrated sigmas.")
        return own.ln_median + bias, sigma or own.sigma

    def curve(self, name: str, imt: Imt, bias: float, sigma: float) -> Floats:
        truncation = self.stages.settings.hazard.truncation

        def compute() -> Floats:
            rates = self.ruptures.rate.to_numpy()
            return exceedance_rates(levels_of(imt), rates, *self.motion(name, imt, bias, sigma), truncation)

        return CACHE.get((self.key, self.stages.model_key(name), imt, bias, sigma, truncation), compute)

    def sampled_rates(self, imt: Imt, coefficients: Floats, sigma: float) -> Floats:
        """(N, return periods): how often common-form models (N, P) exceed their mean model's design motions."""
        options, x, rates = self.stages.settings.hazard, terms(self.ruptures).to_numpy(), self.ruptures.rate.to_numpy()
        central = exceedance_rates(levels_of(imt), rates, x @ coefficients.mean(axis=0), sigma, options.truncation)
        levels = np.array([motion_at(levels_of(imt), central, years) for years in options.return_periods])
        if np.isnan(levels).all():
            raise GmwebError(
                "The sources reach none of the return periods, so hazard cannot choose models. Change them."
            )
        parts = np.array_split(coefficients, 1 + len(coefficients) * len(x) // 200_000)
        return np.vstack(
            [exceedance_rates(levels[levels > 0], rates, own @ x.T, sigma, options.truncation) for own in parts]
        )
