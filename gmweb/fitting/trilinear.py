"""
The form of chapters 4 and 5 of Kuehn (2010), and its prior from the stochastic model.

It is equations 4.17 to 4.19, centred on Mw 6 and 30 km, with b3 per 100 km and with h for b2.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.stats import truncnorm

from gmweb.arrays import Floats, Mask
from gmweb.fitting.estimate import LOOSE
from gmweb.fitting.physical import LN_H, ln_distance
from gmweb.fitting.rvt import ln_peaks
from gmweb.fitting.training import faulting
from gmweb.imt import Imt

# Those that h does not touch come first.
TERMS = {"a0": "level", "a1": "magnitude", "a2": "magnitude above 5.5", "a3": "magnitude above 6.5"}
TERMS |= {"a4": "reverse faulting", "a5": "normal faulting", "b3": "anelastic", "c1": "stiff soil", "c2": "soft soil"}
TERMS |= {"b0": "spreading", "b1": "spreading by magnitude"}
NAMES = tuple(TERMS)
PARAMETERS = (*NAMES, "h", "tau", "phi")
MECHANISM, SITE, FIXED = slice(4, 6), slice(7, 9), 9
LN_H_SD = 0.5
# What a point source on rock may be off by, or cannot say at all.
_ALLOWANCE = np.array([1.0, 0.7, 0.7, 0.7, 0.2, 0.2, 0.3, 0.5, 0.5, 0.3, 0.1])
_GUESSES = {"a4": 0.12, "c1": 0.2, "c2": 0.4}
# Mean, sd and ends: section 4.4.3.
_SOURCES = {"stress_drop": (40, 20, 10, 100), "q0": (250, 50, 10, 1000), "near": (-1, 0.2, -1.5, -0.8)}
_REST = {"kappa": 0.04, "q_power": 0.45, "far": -0.5, "mag_spreading": 0.0, "hinge": 40.0}
_SIMULATIONS, _VAGUE = 60, 10


def fixed_terms(records: pd.DataFrame) -> Floats:
    """(N, 9), with NaN for an unknown mechanism or site class."""
    mag, rrup, vs30, rake = records.reindex(columns=["mag", "rrup", "vs30", "rake"]).to_numpy(float).T
    stiff, soft = (np.where(np.isnan(vs30), np.nan, own) for own in ((vs30 >= 360) & (vs30 < 660), vs30 < 360))
    source = np.ones(len(mag)), mag - 6, np.maximum(mag - 5.5, 0), np.maximum(mag - 6.5, 0), *faulting(rake)
    return np.column_stack([*source, (rrup - 30) / 100, stiff, soft])


def all_terms(fixed: Floats, rrup: Floats, h: float) -> Floats:
    """(N, 11)."""
    return np.column_stack([fixed, ln_r := ln_distance(rrup, h), ln_r * fixed[:, 1]])


def median(fixed: Floats, rrup: Floats, own: Mapping[str, float]) -> Floats:
    return all_terms(fixed, rrup, own["h"]) @ [own[name] for name in NAMES]


def constrained(draws: Floats, imts: tuple[Imt, ...], prior: str) -> Mask:
    """(T, 14), from draws (..., T, 14) of the coefficients, h, tau and phi."""
    draws, found = draws.reshape(-1, *draws.shape[-2:]), np.ones(draws.shape[-2:], dtype=bool)
    found[:, : len(NAMES)] = draws[..., : len(NAMES)].std(axis=0) < LOOSE[prior] * stochastic_prior(imts).sds
    found[:, len(NAMES)] = np.log(draws[..., len(NAMES)]).std(axis=0) < LOOSE["informative"] * LN_H_SD
    return found


@dataclass(frozen=True, eq=False)
class Prior:
    """Normal: `mean` and `sds` are (T, 11), and `ln_h` (T,)."""

    mean: Floats
    sds: Floats
    ln_h: Floats


@lru_cache(16)
def stochastic_prior(imts: tuple[Imt, ...], kind: str = "informative") -> Prior:
    """The form is fitted to each of many simulated sources. The prior has the mean and spread of those fits."""
    rng = np.random.default_rng(0)
    source = {
        name: truncnorm.rvs((low - mean) / sd, (high - mean) / sd, mean, sd, (_SIMULATIONS, 1), random_state=rng)
        for name, (mean, sd, low, high) in _SOURCES.items()
    }
    mag, rrup = (own.ravel() for own in np.meshgrid(np.arange(4, 8.1, 0.5), np.geomspace(2, 300, 10)))
    fixed = np.nan_to_num(fixed_terms(pd.DataFrame({"mag": mag, "rrup": rrup})))
    grid = np.linspace(*LN_H, 30)
    designs = np.array([all_terms(fixed, rrup, h) for h in np.exp(grid)])
    inverses, rows = np.linalg.pinv(designs), []
    for y in ln_peaks(source | _REST, mag, rrup, imts).transpose(2, 1, 0):
        best = np.sum((designs @ inverses @ y - y) ** 2, axis=(1, 2)).argmin()
        rows.append(((fits := inverses[best] @ y).mean(axis=1), fits.std(axis=1), grid[best]))
    mean, spread, ln_h = map(np.array, zip(*rows, strict=True))
    guesses = [_GUESSES.get(name, 0) for name in NAMES]
    return Prior(mean + guesses, np.hypot(spread, _ALLOWANCE) * (_VAGUE if kind == "vague" else 1), ln_h)
