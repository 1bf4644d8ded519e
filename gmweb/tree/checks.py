"""A tree beside the published GMPEs, on a grid of the hazard's magnitudes and distances: is it safe, and as wide?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Mask
from gmweb.cache import stage
from gmweb.imt import Imt
from gmweb.models.adjusted import adjusted, adjustments_of, innermost
from gmweb.models.protocol import GroundMotionModel, Prediction, short_label
from gmweb.models.trellis import evaluate_where_possible
from gmweb.notes import Note, On, listing
from gmweb.tree import Tree

# In ln units. A median is out of line beyond the first from the published mean, if also beyond the second from every
# published GMPE. A curve turns the wrong way if it does so by the third more than any of them.
FAR, OUTSIDE, REVERSAL = np.log(3), np.log(2), np.log(1.5)
# Records may call for more than that, and epistemic branches are meant to lie apart from their model.
_WITH_RECORDS, _EPISTEMIC = np.log(3), np.log(2)
# A branch with less weight is not written to a file.
_NO_WEIGHT = 5e-7
# A fault is grave with this weight, or with the second if it passes its limit by a further factor of two.
_HEAVY, _LIGHT, _GROSS = 0.1, 0.01, np.log(2)
_LEAST_SPREAD, _MOST_TOLD = 0.05, 3
# Of the published GMPEs' sigma.
_LOW_SIGMA = 0.8
SHARES = (0.05, 0.16, 0.84, 0.95)


@dataclass(frozen=True, eq=False)
class Grid:
    """
    `cases` are each of the M `mags` at each of the D `distances`. Most of the hazard comes from within `km`.

    `recorded` (M, D) marks those that have records like them.
    """

    mags: Floats
    distances: Floats
    km: float
    cases: pd.DataFrame
    recorded: Mask

    @property
    def inner(self) -> slice:
        return slice(max(int(np.searchsorted(self.distances, self.km, "right")), 1))


@stage.each
def _evaluated(model: GroundMotionModel, grid: Grid, imts: list[Imt]) -> list[Prediction]:
    return [Prediction(*own) for own in evaluate_where_possible(model, grid.cases, imts)[0]]


@stage
def _on_grid(tree: Tree, grid: Grid) -> dict[Imt, Floats]:
    """Each branch's ln medians and sigmas, (B, 2, M, D), with NaN where it has none."""
    found: dict[tuple[str, Imt], Floats] = {}
    for name, model in tree.models.items():
        imts = [imt for imt, own in tree.weights.items() if name in own and model.predicts_scenarios]
        for imt, own in zip(imts, _evaluated(innermost(model), grid, imts), strict=True):
            whole = adjusted(own, adjustments_of(model, imt), grid.cases)
            found[name, imt] = np.array([whole.ln_median, whole.sigma])
    shape, nothing = (-1, 2, len(grid.mags), len(grid.distances)), np.full((2, len(grid.cases)), np.nan)
    return {imt: np.reshape([found.get((n, imt), nothing) for n in own], shape) for imt, own in tree.weights.items()}


def on_grid(tree: Tree, grid: Grid) -> dict[Imt, Floats]:
    """The ln medians, (B, M, D)."""
    return {imt: own[:, 0] for imt, own in _on_grid(tree, grid).items()}


def moments(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The weighted mean and sd along the first axis, of the values that are known."""
    known = np.isfinite(values) * weights[:, None, None]
    known = known / np.where(known.sum(axis=0) > 0, known.sum(axis=0), np.nan)
    mean = np.sum(known * np.nan_to_num(values), axis=0)
    return mean, np.sqrt(np.sum(known * np.nan_to_num(values - mean) ** 2, axis=0))


def weights_at(tree: Tree, imt: Imt) -> Floats:
    return np.array([*tree.weights[imt].values()])


def _turned(values: Floats, axis: int) -> Floats:
    """How far each value lies below the highest before it."""
    return np.fmax.accumulate(values, axis=axis) - values


@dataclass(frozen=True)
class _Fault:
    """Of a median model, with its `weight` at one period. `excess` is how far a branch passes the limit."""

    model: str
    kind: str
    imt: Imt
    weight: float
    excess: float
    is_round: bool
    text: str

    @property
    def is_grave(self) -> bool:
        return self.weight >= _HEAVY or (self.weight >= _LIGHT and self.excess > _GROSS)


def _faults(tree: Tree, published: Tree, grid: Grid, imt: Imt, slack: float) -> Iterator[_Fault]:
    values, others = on_grid(tree, grid)[imt], on_grid(published, grid)[imt]
    centre, slacks = moments(others, weights_at(published, imt))[0], slack + _WITH_RECORDS * grid.recorded
    above = values - np.fmax(centre + FAR, np.fmax.reduce(others) + OUTSIDE) - slacks
    below = np.fmin(centre - FAR, np.fmin.reduce(others) - OUTSIDE) - slacks - values
    falls = _turned(values, 1) - np.fmax.reduce(_turned(others, 1)) - REVERSAL - slack
    rises = _turned(-values, 2) - np.fmax.reduce(_turned(-others, 2)) - REVERSAL - slack
    # Far from the site, a low median takes little from the hazard, and only a far too high one adds much.
    above[..., grid.inner.stop :] -= FAR
    below[..., grid.inner.stop :] = falls[..., grid.inner.stop :] = -1
    is_round, counts = (grid.mags % 0.5 == 0)[:, None], weights_at(tree, imt) > _NO_WEIGHT
    for kind, excess in (("level", np.fmax(above, below)), ("falls", falls), ("rises", rises)):
        for b in np.flatnonzero((excess > 0).any(axis=(1, 2)) & counts):
            # The figures are for a round magnitude, if one shows the fault.
            own, name = np.nan_to_num(excess[b]), tree.origins(imt)[b]
            shown = own * is_round if (own * is_round > 0).any() else own
            m, d = map(int, np.unravel_index(np.argmax(shown), own.shape))
            text, weight = _in_words(kind, values[b], centre, m, d, grid, imt), tree.region.medians.weights[imt][name]
            yield _Fault(name, kind, imt, weight, own.max(), bool(is_round[m, 0]), text)


def branch_notes(tree: Tree, published: Tree, grid: Grid) -> list[Note]:
    """For each model with a branch that is out of line, or that scales the wrong way: its worst case of each."""
    medians = Tree((replace(tree.region, adjustments=()),)) if tree.region.adjustments else tree
    by_model: dict[str, list[_Fault]] = {}
    for own, slack in {tree: _EPISTEMIC, medians: 0.0}.items():
        for imt in filter(published.imts.__contains__, tree.imts):
            for fault in _faults(own, published, grid, imt, slack):
                by_model.setdefault(fault.model, []).append(fault)
    notes, names = [], sorted(by_model, key=lambda name: -max(own.weight + own.is_grave for own in by_model[name]))
    for name, faults in ((name, by_model[name]) for name in names[:_MOST_TOLD]):
        worst = {own.kind: own.text for own in sorted(faults, key=lambda it: (it.is_grave, it.is_round, it.excess))}
        weight, where = max(own.weight for own in faults), listing(sorted({own.imt for own in faults}), 3)
        share = f", with a weight of up to {weight:.3g}," * (len(medians.models) > 1)
        text = f"{short_label(name)}{share} is out of line at {where}."
        say = On.UNSAFE.grave if any(own.is_grave for own in faults) else On.UNSAFE.warn
        note = say(" ".join([text, *(worst[kind] for kind in ("level", "falls", "rises") if kind in worst)]))
        sizes = {own.kind: np.exp(min(own.excess, 700)) for own in sorted(faults, key=lambda it: it.excess)}
        notes.append(note.on(name, sizes | {"weight": weight + _LIGHT}))
    rest = listing(map(short_label, names[_MOST_TOLD:]))
    return notes + [On.UNSAFE.warn(f"Also out of line, with less weight: {rest}.")] * bool(rest)


def _in_words(kind: str, values: Floats, centre: Floats, m: int, d: int, grid: Grid, imt: Imt) -> str:
    def motion(ln_median: float) -> str:
        return (
            f"{np.exp(ln_median):.2g} {imt.unit}" if ln_median < np.log(99) else f"{np.exp(ln_median):,.0f} {imt.unit}"
        )

    mag, km, usual = (
        f"Mw {grid.mags[m]:g}",
        f"{grid.distances[d]:g} km",
        f"the published GMPEs give {motion(centre[m, d])}",
    )
    if kind == "level":
        return f"At {mag} and {km} its {imt} is {motion(values[m, d])}, where {usual}."
    if kind == "falls":
        top = int(np.nanargmax(values[: m + 1, d]))
        start = f"{motion(values[top, d])} at Mw {grid.mags[top]:g}"
        return f"At {km} its {imt} falls from {start} to {motion(values[m, d])} at {mag}, where {usual}."
    least = int(np.nanargmin(values[m, : d + 1]))
    start = f"{motion(values[m, least])} at {grid.distances[least]:g} km"
    return f"At {mag} its {imt} rises from {start} to {motion(values[m, d])} at {km}, where {usual}."


def spread_notes(tree: Tree, uncalibrated: Tree, published: Tree, grid: Grid) -> list[Note]:
    """The `uncalibrated` tree has the same weights, so it tells what calibration alone has removed."""

    def spreads(own: Tree) -> dict[Imt, float]:
        found = {imt: moments(it, weights_at(own, imt))[1][:, grid.inner] for imt, it in on_grid(own, grid).items()}
        return {imt: float(np.sqrt(np.nanmean(it**2))) for imt, it in found.items() if np.isfinite(it).any()}

    after, before, usual = spreads(tree), spreads(uncalibrated), spreads(published)
    lost = [imt for imt in after if min(before[imt], usual.get(imt, 0)) > max(2 * after[imt], _LEAST_SPREAD)]
    if not lost:
        return []
    imt = min(lost, key=lambda own: after[own] / usual[own])
    text = (
        f"Calibration has removed most of the spread between the GMPEs at {listing(lost, 4)}. For the earthquakes that "
        f"make the hazard, the sd of the ln medians at {imt} goes from {usual[imt]:.3f} as published to "
        f"{after[imt]:.2g}. The tree then understates the epistemic uncertainty; the method local keeps some."
    )
    return [On.SPREAD.warn(text).on("spread", {str(own): 1 - after[own] / usual[own] for own in lost})]


def sigma_notes(tree: Tree, published: Tree, grid: Grid) -> list[Note]:
    """A small sigma can cut the design motion by a third while every median is in line."""

    def sigmas(own: Tree) -> dict[Imt, float]:
        variances = {imt: it[:, 1, :, grid.inner] ** 2 for imt, it in _on_grid(own, grid).items()}
        found = {imt: moments(it, weights_at(own, imt))[0] for imt, it in variances.items()}
        return {imt: float(np.sqrt(np.nanmean(it))) for imt, it in found.items() if np.isfinite(it).any()}

    ours, usual = sigmas(tree), sigmas(published)
    if not (low := {imt: own / usual[imt] for imt, own in ours.items() if own < _LOW_SIGMA * usual.get(imt, 0)}):
        return []
    imt = min(low, key=low.__getitem__)
    text = (
        f"The tree's sigma is well below the published GMPEs' at {listing(low, 4)}. For the earthquakes that make the "
        f"hazard it is {ours[imt]:.2f} at {imt}, against {usual[imt]:.2f}. That lowers the rare motions most, so be "
        "sure that the records hold enough earthquakes and regions to show it."
    )
    return [On.SIGMA.warn(text).on("sigma", {str(own): 1 - share for own, share in low.items()})]
