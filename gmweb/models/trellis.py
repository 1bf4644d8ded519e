"""Published medians and sigmas over a grid of scenarios. No flatfile is involved."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.errors import GmwebError, did_you_mean
from gmweb.flatfile import mechanisms
from gmweb.imt import Imt
from gmweb.models.faults import basin_notes, fault_notes
from gmweb.models.protocol import GroundMotionModel, short_label
from gmweb.models.scenarios import Scenario
from gmweb.notes import Note, On, listing
from gmweb.options import limits

ALONG = {"distance": "rjb", "magnitude": "mag", "period": "imt"}
SPECTRUM = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)
_PANELS = {"mag": (5.0, 6.0, 7.0), "rjb": (10.0, 50.0, 150.0)}
_AXES = {"mag": tuple(np.arange(16, 33) / 4), "rjb": tuple(float(f"{km:.3g}") for km in np.geomspace(1, 300, 31))}
_UNLESS_GIVEN = {"backarc": 0.0}


@dataclass(frozen=True)
class Grid:
    """Every magnitude at every distance, for the `scenario` otherwise. `inputs` set any of OpenQuake's predictors."""

    along: str = "distance"
    magnitudes: tuple[float, ...] = ()
    distances: tuple[float, ...] = ()
    scenario: Scenario = field(default_factory=Scenario)
    hanging_wall: bool = False
    inputs: tuple[tuple[str, float | str], ...] = ()

    def __post_init__(self) -> None:
        if self.along not in ALONG:
            raise GmwebError(f"A trellis runs along {listing(ALONG).replace(' and ', ' or ')}, not '{self.along}'.")
        for name in _PANELS:
            for value in self.values(name):
                replace(self.scenario, **{name: value})  # type: ignore[arg-type]
        limits.TRELLIS.check(len(self.values("mag")) * len(self.values("rjb")))
        if own := [name for name, _ in self.inputs if name in ("vs30", "hypo_depth", "rake")]:
            raise GmwebError(f"Set {own[0]} through the scenario's Vs30, depth and mechanism, not as another input.")

    def __str__(self) -> str:
        own = self.scenario
        site = f"Vs30 {own.vs30:g} m/s on the {'hanging wall' if self.hanging_wall else 'footwall'}"
        inputs = "".join(f", {name} {value if isinstance(value, str) else f'{value:g}'}" for name, value in self.inputs)
        return f"{mechanisms.NAMES[own.mechanism].lower()} faulting at {own.hypo_depth:g} km depth, {site}{inputs}"

    def values(self, name: str) -> tuple[float, ...]:
        given = self.magnitudes if name == "mag" else self.distances
        return tuple(sorted(set(given))) or (_AXES if ALONG[self.along] == name else _PANELS)[name]

    def cases(self) -> pd.DataFrame:
        mag, rjb = (axis.ravel() for axis in np.meshgrid(self.values("mag"), self.values("rjb"), indexing="ij"))
        return self.scenario.records(self.hanging_wall, _UNLESS_GIVEN | dict(self.inputs), mag=mag, rjb=rjb)


@dataclass(frozen=True, eq=False)
class Trellis:
    """`table` has a row for each GMPE, intensity measure and scenario. Values that a GMPE refuses are NaN."""

    table: pd.DataFrame
    notes: tuple[Note, ...]


def make_trellis(models: Sequence[GroundMotionModel], imts: Sequence[Imt], grid: Grid) -> Trellis:
    cases, parts, notes = grid.cases(), [], []
    for model in models:
        label, covered = short_label(model.name), [imt for imt in imts if model.covers(imt)]
        if not model.predicts_scenarios:
            notes.append(On.COVER.note(f"{label} predicts only the flatfile's records, so it has no curve."))
        elif lacking := sorted(model.requires - set(cases)):
            notes.append(On.COVER.warn(f"{label} is left out: give {listing(lacking)} among the other inputs."))
        elif not covered:
            notes.append(On.COVER.warn(f"{label} is left out: it does not cover {listing(imts)}."))
        else:
            values, refusal = evaluate_where_possible(model, cases, covered)
            notes += [On.COVER.note(f"{label} has gaps. {refusal}")] if refusal else []
            for imt, (ln_median, sigma, tau, phi) in zip(covered, values, strict=True):
                about = {"model": model.name, "imt": str(imt), **{name: cases[name] for name in ("mag", "rjb", "rrup")}}
                parts.append(
                    pd.DataFrame(about | {"median": np.exp(ln_median), "sigma": sigma, "tau": tau, "phi": phi})
                )
    if not any(part["median"].notna().any() for part in parts):
        raise GmwebError(" ".join(["No GMPE gives a value for these scenarios.", *(note.text for note in notes[:2])]))
    assumed = [
        name for name in _UNLESS_GIVEN if name not in dict(grid.inputs) and any(name in m.requires for m in models)
    ]
    notes += [On.INPUTS.note(f"The scenarios take {name} = {_UNLESS_GIVEN[name]:g}.") for name in assumed]
    notes = [*fault_notes(models, imts), *notes, *basin_notes(models, cases)]
    return Trellis(pd.concat(parts, ignore_index=True), tuple(notes))


def evaluate_where_possible(model: GroundMotionModel, cases: pd.DataFrame, imts: Sequence[Imt]) -> tuple[Floats, str]:
    """(M, 4, N), and the first refusal. Halving finds the cases that a GMPE refuses."""
    try:
        return np.array([own.arrays for own in model.predict(cases, imts)]), ""
    except GmwebError as error:
        if len(cases) == 1:
            return np.full((len(imts), 4, 1), np.nan), str(error).rsplit(". ", 1)[0] + "."
    first, second = (
        evaluate_where_possible(model, half, imts) for half in (cases[: len(cases) // 2], cases[len(cases) // 2 :])
    )
    return np.concatenate([first[0], second[0]], axis=-1), first[1] or second[1]


def with_ratios(table: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Adds each GMPE's median and sigma over those of the `reference`."""
    names = dict.fromkeys(table.model)
    if reference not in names:
        raise GmwebError(f"'{reference}' is not one of the trellis's GMPEs.{did_you_mean(reference, names)}")
    keys = ["imt", "mag", "rjb"]
    base = table[keys].merge(table[table.model == reference], how="left", on=keys)
    return table.assign(median_ratio=table["median"] / base["median"], sigma_ratio=table.sigma / base.sigma)
