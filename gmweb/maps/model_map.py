"""A map of GMPEs with reference models that fix its orientation, after Abrahamson (2017)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.imt import Imt
from gmweb.maps.sammon import distances_between, place, sammon
from gmweb.models.scenario_table import ROCK
from gmweb.notes import Note, On, listing

MAGNITUDES = (5.0, 5.5, 6.0, 6.5, 7.0, 7.5)
RJB = (1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 150.0)
DEFAULT_SCENARIOS = tuple((replace(ROCK, mag=mag, rjb=rjb), 1.0) for rjb, mag in product(RJB, MAGNITUDES))
# Every reference model lies this far from the average, in ln units.
STEP = 0.2
# Distances are then wrong by about a fifth.
_POOR_STRESS = 0.04

REFERENCES = (
    "average",
    "scaled up",
    "scaled down",
    "stronger magnitude scaling",
    "weaker magnitude scaling",
    "stronger distance scaling",
    "weaker distance scaling",
)


@dataclass(frozen=True, eq=False)
class ModelMap:
    """
    `points` (K + 7 + N, 2) in ln units: the candidates, `REFERENCES`, and any samples.

    `ln_median` holds the same models over S scenarios, and `shares` (S,) are the scenarios' weights, summing to one.
    """

    imt: Imt
    candidates: tuple[str, ...]
    points: Floats
    stress: float
    ln_median: Floats
    shares: Floats
    notes: tuple[Note, ...] = ()

    @property
    def named(self) -> slice:
        """The candidates and the references."""
        return slice(len(self.candidates) + len(REFERENCES))

    @property
    def sampled(self) -> slice:
        return slice(self.named.stop, None)

    def distances(self, among: slice) -> Floats:
        return model_distances(self.ln_median[among], self.shares)

    def locate(self, ln_median: Floats) -> Floats:
        """Where another model (S,) lies. The map stays as it is."""
        return place(self.points, np.sqrt((self.ln_median - ln_median) ** 2 @ self.shares))

    def pairs(self, most: int = 20_000) -> tuple[Floats, Floats]:
        """True and mapped distances, for a Shepard plot: of every pair, or of `most` drawn at random."""
        n = len(self.points)
        first, second = (
            np.triu_indices(n, 1) if n * n < 2 * most else np.random.default_rng(0).integers(0, n, (2, most))
        )
        # All at once, the pairs would take hundreds of megabytes if the scenarios are many.
        pieces = zip(np.array_split(first, 20), np.array_split(second, 20), strict=True)
        squares = np.concatenate([(self.ln_median[a] - self.ln_median[b]) ** 2 @ self.shares for a, b in pieces])
        return np.sqrt(squares), np.hypot(*(self.points[first] - self.points[second]).T)


def model_distances(ln_median: Floats, weights: Floats) -> Floats:
    """(K, K) weighted rms differences of ln medians (K, S)."""
    return distances_between(ln_median * np.sqrt(weights / weights.sum()))


def map_models(
    imt: Imt, names: Sequence[str], ln_median: Floats, scenarios: pd.DataFrame, samples: Floats | None = None
) -> ModelMap:
    """`ln_median` is (K, S) and `samples` (N, S), for the S rows of `scenarios`."""
    shares = (scenarios["weight"] / scenarios["weight"].sum()).to_numpy()
    magnitude = _standardised(scenarios["mag"].to_numpy(), shares)
    # Stronger distance scaling is a faster decay.
    nearness = -_standardised(np.log(scenarios["rjb"].clip(lower=1).to_numpy()), shares)
    level = np.ones_like(shares)
    shifts = STEP * np.array([0 * level, level, -level, magnitude, -magnitude, nearness, -nearness])
    # In the order of their names, so that the order given cannot lead to another local minimum.
    order = np.argsort(names)
    models = np.vstack(
        [ln_median[order], ln_median[order].mean(axis=0) + shifts, *([] if samples is None else [samples])]
    )
    points, stress = sammon(model_distances(models, shares))
    back = np.concatenate([np.argsort(order), np.arange(len(names), len(models))])
    notes = [*_twins(names, model_distances(ln_median, shares))]
    if flat := [what for what, own in (("magnitude", magnitude), ("distance", nearness)) if not own.any()]:
        text = f"The scenarios have one {' and one '.join(flat)}, so the map cannot show that scaling."
        notes.append(On.MAP.note(text))
    if stress > _POOR_STRESS:
        notes.append(
            On.MAP.warn(f"With a stress of {stress:.3f}, two dimensions hold these models' differences poorly.")
        )
    return ModelMap(imt, tuple(names), _oriented(points[back], len(names)), stress, models[back], shares, tuple(notes))


def _twins(names: Sequence[str], distances: Floats) -> list[Note]:
    groups = {tuple(np.flatnonzero(row < 1e-9).tolist()) for row in distances}
    return [
        On.MAP.note(
            f"{listing(names[at] for at in group)} have the same medians here. They share a point, and each counts."
        )
        for group in sorted(groups)
        if len(group) > 1
    ]


def _standardised(values: Floats, shares: Floats) -> Floats:
    centred = values - values @ shares
    return centred / np.sqrt(centred**2 @ shares) if np.ptp(values) else 0 * values


def _oriented(points: Floats, average: int) -> Floats:
    """The average at the origin, scaled up along +x, and stronger magnitude scaling, or else distance, at y > 0."""
    z = (points - points[average]) @ np.array([1, 1j])
    z *= np.exp(-1j * np.angle(z[average + 1]))
    z = z if (z[average + 3].imag or z[average + 5].imag) > 0 else z.conj()
    return np.column_stack([z.real, z.imag]).round(12) + 0.0
