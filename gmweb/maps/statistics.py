"""How well each sampled model fits a data set, and the weights of the cells that follow (Abrahamson 2017)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from gmweb.arrays import Floats, Ints, Mask
from gmweb.inference.random_effects import renumber
from gmweb.maps.cells import cell_means
from gmweb.maps.options import MapOptions

# A statistic and the name of a data set, which the prior does not have.
Leaf = tuple[str, str | None]


@dataclass(frozen=True, eq=False)
class Evidence:
    """Of N models on one data set, each (N,)."""

    mean_event_term: Floats
    log_likelihood: Floats
    n_records: int
    n_events: int

    def likelihood(self, inside: Mask, tempering: float) -> Floats:
        """Relative to the best of the models `inside` the region, so that it cannot underflow for them all."""
        return inside * np.exp(tempering * np.minimum(self.log_likelihood - self.log_likelihood[inside].max(), 0))


def evidence(coefficients: Floats, x: Floats, ln_observed: Floats, events: Ints, tau: float, phi: float) -> Evidence:
    """
    Equations 7 and 10 of Abrahamson and Youngs (1992), with no bias, for models (N, P) of the records' terms (R, P).

    A residual is linear in the coefficients, so the records are summed once, whatever the number of models.
    """
    events = renumber(events)
    sizes, rows = np.bincount(events), np.column_stack([x, ln_observed])
    means = sparse.csc_array((1 / sizes[events], events, np.arange(len(events) + 1))) @ rows
    within, variance = rows - means[events], tau**2 + phi**2 / sizes
    scatter = within.T @ within / phi**2 + means.T @ (means / variance[:, None])
    to_residual = np.column_stack([-coefficients, np.ones(len(coefficients))])
    log_determinant = len(events) * np.log(2 * np.pi * phi**2) + np.log1p(sizes * tau**2 / phi**2).sum()
    log_likelihood = -(log_determinant + np.sum(to_residual @ scatter * to_residual, axis=1)) / 2
    return Evidence(to_residual @ (tau**2 / variance @ means) / len(sizes), log_likelihood, len(events), len(sizes))


@dataclass(frozen=True, eq=False)
class CellWeights:
    """Each leaf of the team's tree has its `shares` of the total, and its own weights on the cells, `by_leaf` (C,)."""

    by_leaf: dict[Leaf, Floats]
    shares: dict[Leaf, float]

    @property
    def total(self) -> Floats:
        return np.sum([self.shares[leaf] * own for leaf, own in self.by_leaf.items()], axis=0)


def leaf_label(leaf: Leaf) -> str:
    return leaf[0].capitalize() + ("" if leaf[1] is None else f", {leaf[1]}")


def effective_number(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights))


def weigh_cells(
    areas: Floats, cell_of: Ints, found: Mapping[str, Evidence], on_sets: Mapping[str, float], options: MapOptions
) -> CellWeights:
    """An empty cell gets no weight. `on_sets` are the team's relative weights on the data sets."""
    inside = cell_of >= 0
    by_leaf: dict[Leaf, Floats] = {}
    for name, own in found.items():
        values = {
            "residual": 1 / (np.abs(own.mean_event_term) + options.offset),
            "likelihood": own.likelihood(inside, options.tempering),
        }
        by_leaf |= {(statistic, name): areas * cell_means(v, cell_of, len(areas)) for statistic, v in values.items()}
    by_leaf["prior", None] = np.bincount(cell_of[inside], minlength=len(areas)).astype(float)
    on_statistics, all_sets = options.statistic_weights, sum(on_sets[name] for name in found) or 1
    shares = {
        (statistic, name): on_statistics[statistic]
        / sum(on_statistics.values())
        * (on_sets[name] / all_sets if name else 1)
        for statistic, name in by_leaf
    }
    return CellWeights({leaf: own / own.sum() for leaf, own in by_leaf.items()}, shares)


def smooth_surface(points: Floats, values: Floats, at: Floats) -> tuple[Floats, float]:
    """A cubic surface through `values` (N,), evaluated `at` (M, 2), and the share of their variance that it holds."""
    centre, size = points.mean(axis=0), points.std(axis=0)

    def powers(where: Floats) -> Floats:
        x, y = ((where - centre) / size).T
        return np.column_stack([x**i * y**j for i in range(4) for j in range(4 - i)])

    solution = np.linalg.lstsq(powers(points), values)[0]
    return powers(at) @ solution, 1 - float(np.var(values - powers(points) @ solution) / (np.var(values) + 1e-300))
