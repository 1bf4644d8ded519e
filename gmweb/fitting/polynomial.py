"""A polynomial model, grown term by term on cross-validated error: section 2.4.1 of Kuehn (2010)."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.fitting import physical
from gmweb.fitting.estimate import Coefficients, Estimate, by_name, estimate_of, named
from gmweb.fitting.out_of_fold import FOLDS, held_out_scores, out_of_fold
from gmweb.fitting.physical import Terms, evaluate, ln_distance, regress, regressed, regression_table
from gmweb.fitting.recipe import Kind, Recipe
from gmweb.fitting.training import Training, faulting
from gmweb.imt import Imt
from gmweb.inference.mixed import Groups, ridge
from gmweb.models.protocol import Prediction

PREDICTORS = ("mag", "rjb", "vs30", "ztor")
_ORDERS = range(1, 7)
_BASE = ("constant", "ln_r", "mag_1")
# Each family's terms enter in this order.
_FAMILIES: tuple[Sequence[tuple[str, ...]], ...] = (
    *([(f"{name}_{i}",) for i in _ORDERS if f"{name}_{i}" not in _BASE] for name in (*PREDICTORS, "ln_r_mag")),
    [("normal", "reverse")],
)
_ALL = (*_BASE, *(name for family in _FAMILIES for step in family for name in step))


def _ranges(data: Training) -> dict[str, float]:
    used = {name: data.column(name)[data.seen.any(axis=0)] for name in PREDICTORS}
    return {
        f"{name}_{end}": float(pick(own)) for name, own in used.items() for end, pick in (("low", min), ("high", max))
    }


def _terms(records: pd.DataFrame, ranges: Mapping[str, float], names: Collection[str]) -> Terms:
    """
    Predictors run from -1 to 1 over their ranges, Vs30 in its logarithm.

    Beyond them, magnitude goes on along the tangent and the rest stop.
    """
    fixed: dict[str, Floats] = dict(zip(("reverse", "normal"), faulting(records.rake.to_numpy(float)), strict=True))
    fixed["constant"], rjb = np.ones(len(records)), records.rjb.to_numpy(float)
    for name in PREDICTORS:
        values = np.append(records[name].to_numpy(float), [ranges[f"{name}_low"], ranges[f"{name}_high"]])
        values = np.log(values) if name == "vs30" else values
        z = (2 * values[:-2] - values[-2] - values[-1]) / (values[-1] - values[-2] or np.inf)
        held, below = np.clip(z, -1, 1), fixed["constant"]
        for i in _ORDERS:
            fixed[f"{name}_{i}"] = below * (held + i * (z - held) * (name == "mag"))
            below = below * held

    def at(h: float) -> dict[str, Floats]:
        ln_r = ln_distance(rjb, h)
        return {name: fixed[name] if name in fixed else ln_r * fixed.get(name[5:], 1) for name in names}

    return at


def grow(data: Training) -> pd.DataFrame:
    """
    The steps: each one's `term`, and the mean squared `error` on held-out earthquakes, at the first period.

    The best term enters even if it does harm, until the error passes that of the first model.
    """
    ranges, seen = _ranges(data), data.seen[0]
    first = regress(_terms(data.records, ranges, _BASE), data, 0)
    raw = np.column_stack([*_terms(data.records, ranges, _ALL)(np.exp(first.u)).values(), data.y[0]])[seen]
    white, folds = Groups(data.events[seen]).whitened(raw, (first.tau / first.phi) ** 2), data.folds(FOLDS)[seen]
    tests, learned = (np.array([own[folds == k].T @ own[folds == k] for k in np.unique(folds)]) for own in (raw, white))
    learned = learned.sum(axis=0) - learned + ridge(raw.shape[1])

    def error(names: Sequence[str]) -> float:
        at = np.array([*map(_ALL.index, names), -1])
        own, test = learned[:, at[:, None], at], tests[:, at[:, None], at]
        vector = np.concatenate([np.linalg.solve(own[:, :-1, :-1], own[:, :-1, -1:]), -np.ones((len(own), 1, 1))], 1)
        return float((vector.mT @ test @ vector).sum() / len(raw))

    names, waiting = list(_BASE), [list(own) for own in _FAMILIES]
    steps = [(" ".join(_BASE), error(names))]
    while (waiting := [own for own in waiting if own]) and steps[-1][1] <= steps[0][1]:
        errors = [error([*names, *own[0]]) for own in waiting]
        names += (step := waiting[int(np.argmin(errors))].pop(0))
        steps.append((" ".join(step), min(errors)))
    table = pd.DataFrame(steps, columns=["term", "error"])
    return table.assign(kept=table.index <= table.error.round(9).idxmin())


def _chosen(data: Training, steps: pd.DataFrame) -> Terms:
    return _terms(data.records, _ranges(data), " ".join(steps.term[steps.kept]).split())


def quick(data: Training, recipe: Recipe) -> Coefficients:
    return {("", ""): _ranges(data), **named(data.imts, *regressed(_chosen(data, grow(data)), data)[:2])}


def predict(found: Coefficients, imts: Sequence[Imt], records: pd.DataFrame, recipe: Recipe) -> list[Prediction]:
    names = [name for name in found[str(imts[0]), ""] if name in _ALL]
    return evaluate(_terms(records, found["", ""], names), found, imts)


def fit(data: Training, recipe: Recipe) -> Estimate:
    steps, ranges = grow(data), _ranges(data)
    parts = regression_table(_chosen(data, steps), data, 5), by_name([""], [*ranges], mean=np.array([*ranges.values()]))
    return estimate_of(
        parts, {}, growth=steps, physical=held_out_scores(data, out_of_fold(physical.KIND, data, recipe))
    )


KIND = Kind(
    "polynomial",
    "Polynomial",
    "Polynomials grown term by term on held-out earthquakes, and fitted with event terms (Kuehn 2010, chapter 2).",
    frozenset({*PREDICTORS, "rake"}),
    fit,
    quick,
    predict,
)
