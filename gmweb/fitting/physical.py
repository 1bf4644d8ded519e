"""A usual physical form, with event terms: equation 2.6 of Kuehn (2010), centred on Mw 6 and 30 km."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from gmweb.arrays import Floats
from gmweb.fitting.estimate import Coefficients, Estimate, by_name, estimate_of, named, with_deviations
from gmweb.fitting.recipe import Kind, Recipe
from gmweb.fitting.training import Training, faulting
from gmweb.imt import Imt
from gmweb.inference.mixed import Groups, Mixed, fit_mixed
from gmweb.models.protocol import Prediction

# From h in km to columns by name, each (N,).
Terms = Callable[[float], dict[str, Floats]]
_TERMS = {
    "a1": "level",
    "a2": "magnitude",
    "a3": "magnitude squared",
    "a4": "spreading",
    "a7": "soft against stiff soil",
}
_TERMS |= {
    "a5": "spreading by magnitude",
    "a8": "stiff soil against rock",
    "a9": "normal faulting",
    "a10": "reverse faulting",
}
LN_H = (float(np.log(1)), float(np.log(30)))


def ln_distance(km: Floats, h: Floats | float) -> Floats:
    return np.log((km * km + h * h) / 30**2) / 2


def physical_terms(records: pd.DataFrame) -> Terms:
    """The site terms are steps, so that a class with no record takes its neighbour's level."""
    mag, rjb, vs30, rake = (records[name].to_numpy(float) for name in ("mag", "rjb", "vs30", "rake"))
    reverse, normal = faulting(rake)
    source = {"a1": np.ones(len(mag)), "a2": mag - 6, "a3": (mag - 6) ** 2}
    rest = {"a7": 1.0 * (vs30 < 360), "a8": 1.0 * (vs30 < 750), "a9": normal, "a10": reverse}
    return lambda h: source | {"a4": (ln_r := ln_distance(rjb, h)), "a5": ln_r * (mag - 6)} | rest


def regress(terms: Terms, data: Training, t: int) -> Mixed:
    seen = data.seen[t]

    def design(ln_h: float) -> Floats:
        return np.array(list(terms(np.exp(ln_h)).values())).compress(seen, axis=1).T

    return fit_mixed(design, data.y[t, seen], Groups(data.events[seen]), LN_H)


def regressed(terms: Terms, data: Training) -> tuple[list[str], Floats, Floats]:
    """At every period: names, and values and standard errors (T, P). The last three are ln h's, tau's and phi's."""
    fits = [regress(terms, data, t) for t in range(len(data.imts))]
    values = np.array([[*own.coefficients, np.exp(own.u), own.tau, own.phi] for own in fits])
    return [*terms(1), "h", "tau", "phi"], values, np.array([[*own.sds, np.nan, np.nan] for own in fits])


def regression_table(terms: Terms, data: Training, loose: float) -> pd.DataFrame:
    """A coefficient whose standard error passes `loose` is unconstrained, as is an h at its bound."""
    names, values, sds = regressed(terms, data)
    source_terms = sum(np.ptp(own[data.events == data.events[0]]) == 0 for own in terms(1).values())
    reach = sds * stats.t.ppf(0.95, max(len(np.unique(data.events)) - source_terms, 2))
    lower, upper, ln_h = values - reach, values + reach, np.log(values[:, -3])
    constrained = ~(sds > loose)
    constrained[:, -3] = (sds[:, -3] < 0.7) & (np.abs(ln_h[:, None] - LN_H).min(axis=1) > 1e-3)
    constrained[:, -2:] = Groups(data.events).parts_variance
    lower[:, -3], upper[:, -3] = (np.exp(np.clip(ln_h + sign * reach[:, -3], *LN_H)) for sign in (-1, 1))
    sds[:, -3] *= values[:, -3]
    return by_name(data.imts, names, mean=values, sd=sds, lower_90=lower, upper_90=upper, constrained=constrained)


def evaluate(terms: Terms, found: Coefficients, imts: Sequence[Imt]) -> list[Prediction]:
    return [
        with_deviations(np.sum([own[name] * column for name, column in terms(own["h"]).items()], axis=0), own)
        for own in (found[str(imt), ""] for imt in imts)
    ]


def fit(data: Training, recipe: Recipe) -> Estimate:
    return estimate_of([regression_table(physical_terms(data.records), data, 0.5)], _TERMS)


KIND = Kind(
    "physical",
    "Physical form",
    "A usual form, quadratic in magnitude and with site classes, fitted with event terms (Kuehn 2010, chapter 2).",
    frozenset({"mag", "rjb", "vs30", "rake"}),
    fit,
    lambda data, recipe: named(data.imts, *regressed(physical_terms(data.records), data)[:2]),
    lambda found, imts, records, recipe: evaluate(physical_terms(records), found, imts),
)
