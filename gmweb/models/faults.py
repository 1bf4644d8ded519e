"""GMPEs whose medians are in other units or far from their peers', from `data/faults.csv`, and other engine faults."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from typing import Any

import pandas as pd

from gmweb.imt import Imt
from gmweb.models.adjusted import innermost, layers
from gmweb.models.openquake.basins import is_guessed
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.models.protocol import GroundMotionModel, known, short_label
from gmweb.notes import Note, On, listing


@dataclass(frozen=True)
class Fault:
    """
    `names` are patterns of the engine's classes or aliases. The medians are about `factor` times their peers'.

    `imts` are such as 'PGV', 'SA', 'SA=4', or 'SA:2:4' for the periods between those. `kind` is 'units', 'slip' for
    another fault of the engine's, or 'far' for a GMPE that is meant to be as it is.
    """

    names: tuple[str, ...]
    imts: tuple[str, ...]
    kind: str
    factor: float
    cause: str

    def holds_at(self, imt: Imt) -> bool:
        spans = (own.split(":")[1:] for own in self.imts if own.startswith("SA:"))
        is_named = imt.kind in self.imts or f"{imt.kind}={imt.period:g}" in self.imts
        return is_named or any(float(low) < imt.period < float(high) for low, high in spans)

    def note(self, label: str, where: Sequence[Imt]) -> Note:
        size = f"{self.factor:,.0f} times" if self.factor > 1 else f"1/{1 / self.factor:,.0f} of"
        if self.kind == "units":
            return On.CAVEAT.grave(
                f"OpenQuake gives the {listing(where, 4)} of {label} in other units: about {size} the right value. "
                f"{self.cause} gmweb does not convert it, since a job would not. "
                f"Remove this GMPE, or leave out {listing(where, 4)}."
            )
        if self.kind == "slip":
            return On.CAVEAT.grave(
                f"OpenQuake's median of {label} is wrong at {listing(where, 4)}: it can be {size} that at the periods "
                f"nearby. {self.cause} Remove this GMPE, or leave out {listing(where, 4)}."
            )
        return On.CAVEAT.warn(
            f"At {listing(where, 4)}, the medians of {label} can be {size} those of other GMPEs in ordinary "
            f"scenarios. {self.cause} Check it on a trellis."
        )


@cache
def table() -> tuple[Fault, ...]:
    rows = csv.DictReader((files("gmweb") / "data/faults.csv").read_text("utf-8").splitlines())
    return tuple(
        Fault(tuple(own["names"].split()), tuple(own["imts"].split()), own["kind"], float(own["factor"]), own["cause"])
        for own in rows
    )


def _within(gsim: Any) -> Iterator[Any]:
    """It, and every GMPE that it wraps or averages."""
    yield gsim
    held = [getattr(gsim, "gmpe", None), getattr(gsim, "gsim", None), *getattr(gsim, "gsims", ())]
    for own in (*held, *getattr(gsim, "kwargs", {}).values()):
        if hasattr(own, "compute"):
            yield from _within(own)


def engine_models(model: GroundMotionModel) -> list[OpenQuakeModel]:
    """The engine's GMPE under any calibration or fitted correction, if there is one."""
    return [own for own in map(innermost, layers(model)) if isinstance(own, OpenQuakeModel)]


def _names(model: GroundMotionModel) -> set[str]:
    found = engine_models(model)
    return {own.name.partition("(")[0] for own in found} | {
        type(it).__name__ for own in found for it in _within(own.gsim)
    }


def faults_of(model: GroundMotionModel) -> list[Fault]:
    names = _names(model)
    return [own for own in table() if any(fnmatchcase(name, pattern) for name in names for pattern in own.names)]


def fault_notes(models: Iterable[GroundMotionModel], imts: Sequence[Imt]) -> list[Note]:
    """Only of the intensity measures in use."""
    notes = (
        fault.note(short_label(innermost(model).name), where)
        for model in models
        for fault in faults_of(model)
        if (where := [imt for imt in imts if fault.holds_at(imt) and model.covers(imt)])
    )
    return list(dict.fromkeys(notes))


def own_basin(model: GroundMotionModel) -> frozenset[str]:
    """The depths that it takes from its own relation, where none is given."""
    return frozenset().union(*(own.own_basin for own in engine_models(model)))


def basin_notes(models: Iterable[GroundMotionModel], cases: pd.DataFrame) -> list[Note]:
    """The engine's Parker et al. (2020) compares Z2.5 in km with a reference depth in metres."""
    notes, users = [], [own for own in models if own_basin(own)]
    if labels := [short_label(it.name) for it in users if any(is_guessed(cases, own).any() for own in own_basin(it))]:
        text = f"Where no basin depth is given, {listing(labels)} takes it from the GMPE's own relation to Vs30"
        notes.append(On.INPUTS.note(f"{text}, and not from California's."))
    parker = [short_label(own.name) for own in users if any("ParkerEtAl2020" in name for name in _names(own))]
    if parker and (known(cases, "z2pt5") & ~is_guessed(cases, "z2pt5")).any():
        text = (
            f"OpenQuake reads a given Z2.5 as metres, not km, in {listing(parker)}. So every site that has one gets "
            "the basin term of the shallowest basin, here and in a job. Use a version without a basin term."
        )
        notes.append(On.CAVEAT.warn(text))
    return notes
