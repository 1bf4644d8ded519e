"""Fit each candidate to the common form, and sample the covariance of the coefficients (Abrahamson 2017)."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.models.common_form import terms
from gmweb.models.scenario_table import records_of
from gmweb.notes import count

_GRID = {
    "mag": tuple(np.arange(8, 17) / 2),
    "rjb": (0.0, 2.0, 5.0, 10.0, 20.0, 40.0, 70.0, 120.0, 200.0, 300.0),
    "vs30": (180.0, 300.0, 500.0, 760.0, 1500.0),
    "mechanism": ("SS", "TF", "NF"),
}
# A sample may reverse its scaling by this much more than any fitted candidate does, in ln units.
ALLOWED_REVERSAL = 0.1
_MOST_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Fitted:
    """`coefficients` (K, P). The rms `misfit` (K,) is over the scenarios, and `wide_misfit` over the whole grid."""

    names: tuple[str, ...]
    coefficients: Floats
    misfit: Floats
    wide_misfit: Floats


@dataclass(frozen=True, eq=False)
class Samples:
    """`coefficients` (N, P) of those kept."""

    coefficients: Floats
    n_dropped: int


def fitting_cases(scenarios: pd.DataFrame) -> pd.DataFrame:
    """The scenarios, then a grid wide enough for records. The two have the same total `weight`."""
    grid = pd.DataFrame(product(*_GRID.values()), columns=list(_GRID)).assign(hypo_depth=10.0, weight=1.0)
    parts = [own.assign(weight=own.weight / own.weight.sum()) for own in (scenarios, records_of(grid))]
    return pd.concat(parts, ignore_index=True)


def fitted_range(scenarios: pd.DataFrame) -> dict[str, tuple[float, float]]:
    return {
        name: (min(scenarios[name].min(), *_GRID[name]), max(scenarios[name].max(), *_GRID[name]))
        for name in ("mag", "rjb", "vs30")
    }


def fit_common_form(names: Sequence[str], ln_median: Floats, cases: pd.DataFrame, n_scenarios: int) -> Fitted:
    """`ln_median` (K, C) is for the `fitting_cases`, with NaN where a candidate refuses one."""
    x, weights = terms(cases).to_numpy(), cases.weight.to_numpy()
    coefficients = []
    for own in ln_median:
        root = np.sqrt(weights * np.isfinite(own))
        coefficients.append(np.linalg.lstsq(x * root[:, None], np.nan_to_num(own) * root, rcond=1e-9)[0])
    squares = (ln_median - np.array(coefficients) @ x.T) ** 2
    misfits = (
        np.sqrt(squares[:, :n_scenarios] @ weights[:n_scenarios]),
        np.sqrt(np.nanmean(squares[:, n_scenarios:], 1)),
    )
    return Fitted(tuple(names), np.array(coefficients), *misfits)


def sample_models(fitted: Fitted, scenarios: pd.DataFrame, n: int, epistemic: float, seed: int) -> Samples:
    """
    The mean plus a normal multiple of each candidate's departure from it, which has their covariance at any rank.

    A candidate's multiples go by its name, so they are the same in any order and at every period.
    Extra branches with the sd `epistemic` move only the constant.
    """
    mean = fitted.coefficients.mean(axis=0)
    departures = np.vstack(
        [(fitted.coefficients - mean) / np.sqrt(len(fitted.names)), epistemic * np.eye(len(mean))[0]]
    )
    _check_spread(departures @ terms(scenarios).to_numpy().T * np.sqrt(scenarios.weight.to_numpy()), len(fitted.names))
    streams = [np.random.default_rng([seed, zlib.crc32(name.encode())]) for name in (*fitted.names, "")]
    lattice = _lattice(scenarios)
    limits = _reversals(fitted.coefficients, lattice).max(axis=1, keepdims=True) + ALLOWED_REVERSAL
    drawn, physical = np.empty((0, len(mean))), np.empty(0, dtype=bool)
    for _ in range(_MOST_ROUNDS):
        more = mean + np.column_stack([own.standard_normal(n) for own in streams]) @ departures
        drawn, physical = np.vstack([drawn, more]), np.append(physical, (_reversals(more, lattice) <= limits).all(0))
        if len(kept := np.flatnonzero(physical)[:n]) == n:
            return Samples(drawn[kept], int(kept[-1]) + 1 - n)
    raise GmwebError("Nearly every sampled model scales unphysically. Remove the candidate that differs most.")


def _check_spread(departures: Floats, n_candidates: int) -> None:
    sizes = np.linalg.svd(departures, compute_uv=False)
    if len(sizes) < 2 or sizes[1] <= 1e-3 * sizes[0] + 1e-9:
        raise GmwebError(
            f"Samples from {count(n_candidates, 'candidate')} would lie on one line of the map. Sampling needs three "
            "that differ in their scaling over the scenarios, or two with extra epistemic uncertainty. "
            "Add GMPEs or scenarios, or use a scaled backbone."
        )


def _lattice(scenarios: pd.DataFrame) -> Floats:
    """The terms (magnitudes, distances, P) over the range of the scenarios, for the site and style of the heaviest."""
    mag = np.linspace(scenarios.mag.min(), scenarios.mag.max(), 11)
    rjb = np.expm1(np.linspace(np.log1p(scenarios.rjb.min()), np.log1p(scenarios.rjb.max()), 11))
    heaviest = scenarios.iloc[scenarios.weight.argmax()]
    cases = pd.DataFrame(product(mag, rjb), columns=["mag", "rjb"]).assign(vs30=heaviest.vs30, rake=heaviest.rake)
    return terms(cases).to_numpy().reshape(len(mag), len(rjb), -1)


def _reversals(coefficients: Floats, lattice: Floats) -> Floats:
    """(2, N): the largest fall of each model's ln median with magnitude, and its largest rise with distance."""
    values = lattice @ coefficients.T
    fall, rise = np.maximum.accumulate(values, axis=0) - values, values - np.minimum.accumulate(values, axis=1)
    return np.array([fall.max(axis=(0, 1)), rise.max(axis=(0, 1))])
