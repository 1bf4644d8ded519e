"""Decide which GMPEs and which records meet at each intensity measure, before any GMPE is evaluated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile.records import Flatfile
from gmweb.flatfile.selection import Selected
from gmweb.imt import DEFAULT_IMTS, Imt
from gmweb.models.faults import basin_notes, fault_notes
from gmweb.models.inputs import code_notes
from gmweb.models.protocol import GroundMotionModel, has_predictors, short_label
from gmweb.models.regions import mismatch_notes
from gmweb.notes import Note, On, count, listing
from gmweb.residuals.total import MIN_RECORDS, Common, common_records

_FEW_EVENTS = 5


@dataclass(frozen=True, eq=False)
class Plan:
    """`models` and `common` have an entry for each intensity measure that is analysed."""

    models: dict[Imt, tuple[str, ...]]
    common: dict[Imt, Common]
    record_notes: tuple[Note, ...]
    model_notes: tuple[Note, ...]


def default_imts(flatfile: Flatfile) -> tuple[Imt, ...]:
    """The default periods that the file covers, else whatever it has."""
    return tuple(filter(flatfile.columns_for, DEFAULT_IMTS)) or tuple(flatfile.motions)


@stage
def make_plan(
    flatfile: Flatfile, selected: Selected, models: Sequence[GroundMotionModel], imts: Sequence[Imt] | None
) -> Plan:
    """A period that the user asked for must work. A default period that cannot is left out with a warning."""
    if len(selected.rows) < MIN_RECORDS:
        opening = "The selection leaves" if len(selected.rows) < len(flatfile.records) else "The file gives"
        raise GmwebError(_too_few(len(selected.rows), len(flatfile.records), selected.removed, opening))
    wanted = imts or default_imts(flatfile)
    records = flatfile.records.iloc[selected.rows]
    used = [model for model in models if any(map(model.covers, wanted))]
    record_notes = [*_predictor_notes(used, records)]
    record_notes += [note for model in used for note in code_notes(model.name, model.requires, records)]

    names, common, problems = {}, {}, []
    for imt in wanted:
        covering = [model for model in used if model.covers(imt)]
        own = common_records(flatfile, selected.rows, imt, covering)
        if not covering:
            problems.append((imt, f"None of the chosen GMPEs covers {imt}. Choose another period or GMPE."))
        elif len(covering) < len(models) and flatfile.rules.uncovered == "leave-out-period":
            lacking = listing(short_label(model.name) for model in models if model not in covering)
            problems.append((imt, f"{lacking} does not cover {imt}, and the rules ask for every GMPE at every period."))
        elif own.keep.sum() < MIN_RECORDS:
            removed = selected.removed | own.removed
            problems.append((imt, _too_few(int(own.keep.sum()), len(flatfile.records), removed, f"{imt} is left with")))
        else:
            names[imt], common[imt] = tuple(model.name for model in covering), own
    if problems and (imts or not names):
        raise GmwebError(problems[0][1])
    if flatfile.rules.same_records == "all-periods":
        common = _same_at_all(common, len(flatfile.records), selected)
    record_notes += [On.REMOVAL.warn(f"{imt} is left out. {why}") for imt, why in problems]
    if not imts and (beyond := [imt for imt in DEFAULT_IMTS if imt not in wanted]):
        text = f"The flatfile has {flatfile.coverage()}, so {listing(beyond)} cannot be used."
        record_notes.append(On.REMOVAL.note(text))
    record_notes += _record_notes(flatfile, selected, common)
    model_notes = (
        *fault_notes(models, list(names)),
        *mismatch_notes(models, records),
        *_model_notes(flatfile, models, list(names)),
        *basin_notes(models, records),
    )
    return Plan(names, common, tuple(record_notes), model_notes)


def _same_at_all(common: dict[Imt, Common], total: int, selected: Selected) -> dict[Imt, Common]:
    keep = np.all([own.keep for own in common.values()], axis=0)
    rule = "Not usable at every period"
    if keep.sum() < MIN_RECORDS:
        removed = selected.removed | {rule: int((~keep).sum())}
        raise GmwebError(_too_few(int(keep.sum()), total, removed, "Using the same records at all periods leaves"))
    return {imt: Common(keep, own.removed | {rule: int((own.keep & ~keep).sum())}) for imt, own in common.items()}


def _too_few(left: int, total: int, removed: dict[str, int], opening: str) -> str:
    causes = "".join(f" {rule}: {n:,} removed." for rule, n in removed.items() if n)
    advice = "Widen the selection" if any("select" in rule for rule in removed) else "Use a file with more records"
    return f"{opening} {left:,} of {count(total)}, too few: at least {MIN_RECORDS} are needed.{causes} {advice}."


def _predictor_notes(models: Sequence[GroundMotionModel], records: pd.DataFrame) -> Iterator[Note]:
    """Which GMPE costs how many records."""
    gaps = set(records.columns[records.isna().any()])
    costs: dict[tuple[int, str], list[str]] = {}
    for model in models:
        if lost := int((~has_predictors(model, records)).sum()):
            costs.setdefault((lost, " or ".join(sorted(model.requires & gaps))), []).append(model.name)
    for (lost, columns), names in costs.items():
        who = "The chosen GMPEs" if len(names) == len(models) > 1 else listing(map(short_label, names))
        yield On.REMOVAL.note(
            f"{who} cannot use {count(lost)} with no {columns}. "
            "GMPEs are compared on the same records, so all lose any that no earlier rule removed.",
            warning=lost > len(records) / 10,
        )


def _record_notes(flatfile: Flatfile, selected: Selected, common: dict[Imt, Common]) -> Iterator[Note]:
    by_rule: dict[str, dict[int, list[Imt]]] = {}
    for imt, own in common.items():
        for rule, n in own.removed.items():
            if n:
                by_rule.setdefault(rule, {}).setdefault(n, []).append(imt)
    for rule, counts in by_rule.items():
        parts = (
            f"{count(n)} removed{'' if len(at) == len(common) else f' at {listing(at)}'}" for n, at in counts.items()
        )
        # Losses to a predictor have their own warning, and those to the usable band are usual.
        heavy = max(counts) > len(selected.rows) / 4 and ("observation" in rule or " median," in rule)
        lost = {str(imt): n / len(selected.rows) + 0.1 for n, at in counts.items() for imt in at}
        yield On.REMOVAL.note(f"{rule}: {'; '.join(parts)}.", warning=heavy).on(rule, lost)
    if between := [imt for imt in common if len(flatfile.columns_for(imt)) == 2]:
        yield On.FILL.note(f"Interpolated between the flatfile's periods, as ln SA against ln T: {listing(between)}.")
    events = {imt: len(np.unique(flatfile.events[selected.rows[own.keep]])) for imt, own in common.items()}
    if few := [imt for imt, n in events.items() if n < _FEW_EVENTS]:
        where = f"With only {count(min(events.values()), 'earthquake')} at {listing(few, 4)}"
        yield On.FEW.warn(f"{where}, the biases say more of the earthquakes than of the region.")


def coverage_notes(models: Sequence[GroundMotionModel], imts: Sequence[Imt]) -> Iterator[Note]:
    """Default rule 9."""
    absent: dict[tuple[Imt, ...], list[str]] = {}
    for model in models:
        if where := tuple(imt for imt in imts if not model.covers(imt)):
            absent.setdefault(where, []).append(short_label(model.name))
    for where, labels in absent.items():
        text = f"Not defined at {listing(where)}, so left out there: {listing(labels)}."
        yield On.COVER.note(text, len(where) == len(imts))


def _model_notes(flatfile: Flatfile, models: Sequence[GroundMotionModel], imts: Sequence[Imt]) -> Iterator[Note]:
    yield from coverage_notes(models, imts)
    by_component: dict[str, list[str]] = {}
    for model in models:
        yield from model.description.notes
        if model.description.component != flatfile.component:
            by_component.setdefault(model.description.component, []).append(short_label(model.name))
    for component, labels in by_component.items():
        yield On.INPUTS.note(
            f"The component of {listing(labels)} is '{component}', and that of the records '{flatfile.component}'. "
            "No conversion is applied, so the bias includes the difference.",
            warning="vertical" in (component, flatfile.component) or flatfile.rules.convert == "yes",
        )
