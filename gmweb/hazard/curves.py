"""Annual rates of exceedance for each branch of a logic tree, and what follows from them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from gmweb.arrays import Floats
from gmweb.imt import Imt

FRACTILES = (0.05, 0.16, 0.5, 0.84, 0.95)


def levels_of(imt: Imt) -> Floats:
    """Twelve to a decade, in g or cm/s."""
    return np.logspace(-5, 2, 85) * (100 if imt.kind == "PGV" else 1)


def exceedance(ln_level: float, ln_median: Floats, sigma: Floats | float, truncation: float | None) -> Floats:
    """The probability, for a normal that is cut on both sides at `truncation` sigmas."""
    above = ndtr((ln_median - ln_level) / sigma)
    if truncation is None:
        return above
    tail = ndtr(-truncation)
    return np.clip((above - tail) / (1 - 2 * tail), 0, 1)


def exceedance_rates(
    levels: Floats, rates: Floats, ln_median: Floats, sigma: Floats | float, truncation: float | None
) -> Floats:
    """(..., L), for ruptures with annual `rates` (R,) and ln medians (..., R)."""
    return np.stack([exceedance(own, ln_median, sigma, truncation) @ rates for own in np.log(levels)], axis=-1)


def motion_at(levels: Floats, curve: Floats, return_period: float) -> float:
    """Between levels, ln rate is linear in ln motion. NaN if the curve does not pass 1 / `return_period`."""
    target = 1 / return_period
    above = int(np.count_nonzero(curve >= target))
    if not 0 < above < len(levels):
        return np.nan
    high, low = curve[above - 1 : above + 1]
    # A truncated curve can end within the step.
    share = np.log(high / target) / np.log(high / low) if low > 0 else 1 - target / high
    return float(levels[above - 1] * (levels[above] / levels[above - 1]) ** share)


def fractile(values: Floats, weights: Floats, share: float) -> Floats:
    """Along the first axis. Weights that reach the `share` but for rounding, as equal ones can, do reach it."""
    return np.quantile(values, share - 1e-9, axis=0, weights=weights, method="inverted_cdf")


@dataclass(frozen=True, eq=False)
class Hazard:
    """At one intensity measure: the `rates` (K, L) at which K branches exceed the `levels`, and their `weights`."""

    imt: Imt
    models: tuple[str, ...]
    rates: Floats
    weights: Floats

    @property
    def levels(self) -> Floats:
        return levels_of(self.imt)

    @property
    def mean(self) -> Floats:
        return self.weights @ self.rates

    def fractile(self, share: float) -> Floats:
        """At each level, the least rate that branches with this `share` of the weight do not exceed."""
        return fractile(self.rates, self.weights, share)

    def summaries(self) -> dict[str, Floats]:
        return {"mean": self.mean} | {f"fractile_{100 * own:02.0f}": self.fractile(own) for own in FRACTILES}

    def design_motion(self, return_period: float) -> float:
        return motion_at(self.levels, self.mean, return_period)

    def alone_and_without(self, k: int, return_period: float) -> tuple[float, float]:
        """The design motion if branch k has all the weight, and if the others share it in their present ratios."""
        others = np.where(np.arange(len(self.weights)) == k, 0, self.weights)
        without = motion_at(self.levels, others / others.sum() @ self.rates, return_period) if others.any() else np.nan
        return motion_at(self.levels, self.rates[k], return_period), without
