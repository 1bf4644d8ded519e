"""The records of each data set at one period, and what they say of the sampled models."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile.records import Flatfile
from gmweb.flatfile.selection import Range, Selected, Selection, select_records
from gmweb.imt import Imt
from gmweb.maps.sampling import Samples, fitted_range
from gmweb.maps.statistics import Evidence, evidence
from gmweb.models.common_form import REQUIRES, CommonFormModel, terms
from gmweb.models.protocol import Description
from gmweb.notes import Note, On, count
from gmweb.residuals.total import MIN_RECORDS, common_records
from gmweb.study.data_sets import DataSet
from gmweb.study.map.atlas import Atlas
from gmweb.study.records import Records


@dataclass(frozen=True, eq=False)
class Judged:
    """`evidence` is None if too few records are usable."""

    evidence: Evidence | None
    notes: tuple[Note, ...]


@dataclass(frozen=True, eq=False)
class Usable:
    """The `records` of a data set that can judge the sampled models at one period."""

    name: str
    imt: Imt
    records: pd.DataFrame
    notes: tuple[Note, ...] = ()


def records_behind(records: Records, data_set: DataSet) -> Records:
    """Another flatfile is read under the study's rules, but not its selection or exclusions."""
    try:
        return Records((data_set.source,), records.flatfile.rules, Selection()) if data_set.source else records
    except GmwebError as error:
        raise GmwebError(f"Data set '{data_set.name}' was not read. {error}") from None


def check_data_set(records: Records, data_set: DataSet) -> None:
    if not len(records_behind(records, data_set).narrowed(data_set.selection).rows):
        raise GmwebError(f"No record is in data set '{data_set.name}'. Widen its selection.")


def usable(atlas: Atlas, data_set: DataSet) -> Usable:
    behind, opening = records_behind(atlas.gmpes.records, data_set), f"Data set '{data_set.name}'"
    flatfile, notes = behind.flatfile, []
    if data_set.source:
        fills = [own.note for own in flatfile.fills if own.column in REQUIRES]
        notes = [own.after(f"{opening}.") for own in (*behind.reading_notes(), *fills, *behind.selection_notes())]
        if flatfile.component != (theirs := atlas.gmpes.records.flatfile.component):
            text = f"{opening} has the component '{flatfile.component}', and the study's records '{theirs}'."
            notes.append(On.DATA_SET.note(text))
    about = replace(data_set, weight=1.0, source=None)
    return _usable(flatfile, behind.narrowed(data_set.selection), about, atlas.imt, atlas.scenarios, notes)


def judge(own: Usable, samples: Samples, tau: float, phi: float, without: Collection[str] = ()) -> Judged:
    """`without` are the ids and days of earthquakes to leave out, for a held-out score."""
    records = own.records[~(own.records.event_id.isin(without) | own.records.day.isin(without))]
    if len(records) < MIN_RECORDS:
        text = f"Data set '{own.name}' has too few records at {own.imt}, so it does not count there."
        return Judged(None, (*own.notes, On.DATA_SET.warn(text)))
    x, observed, events = terms(records).to_numpy(), records.ln_observed.to_numpy(), records.event.to_numpy()
    found = evidence(samples.coefficients, x, observed, events, tau, phi)
    return Judged(found, (*own.notes, *_beyond(found, own.name, own.imt)))


judged = stage(judge)


@stage
def _usable(
    flatfile: Flatfile, selected: Selected, data_set: DataSet, imt: Imt, scenarios: pd.DataFrame, of_file: list[Note]
) -> Usable:
    """Only another flatfile than the study's comes with notes `of_file`."""
    opening = f"Data set '{data_set.name}'"
    if not flatfile.columns_for(imt):
        note = On.DATA_SET.note(f"{opening} has only {flatfile.coverage()}.")
        return Usable(data_set.name, imt, flatfile.records.iloc[:0].assign(day=None), (note,))
    rows = selected.rows
    common = common_records(flatfile, rows, imt, [CommonFormModel("", {}, Description("", "", ""))])
    rows = rows[common.keep]
    span = Selection(tuple(Range(name, *ends) for name, ends in fitted_range(scenarios).items()))
    inside = rows[select_records(flatfile.records.iloc[rows], span).rows]
    removed = common.removed | {f"Outside the range of the common form ({span})": len(rows) - len(inside)}
    notes = [On.DATA_SET.note(f"{opening} at {imt}. {rule}: {count(n)} removed.") for rule, n in removed.items() if n]
    records = flatfile.records.iloc[inside][["event_id", "mag", "rjb", "vs30", "rake"]]
    # Another file may know an earthquake by another id.
    records = records.assign(day=flatfile.records.event_time.str[:10] if of_file else None)
    records = records.assign(ln_observed=np.log(flatfile.observed(imt)[inside]), event=flatfile.events[inside])
    return Usable(data_set.name, imt, records, (*notes, *of_file))


def _beyond(found: Evidence, name: str, imt: Imt) -> list[Note]:
    """The weights then pile up at the edge of the map, which is no fit."""
    low, high = np.quantile(found.mean_event_term, [0.005, 0.995])
    if low <= 0 <= high:
        return []
    side, gap = ("above", low) if low > 0 else ("below", -high)
    text = (
        f"At {imt}, data set '{name}' lies {side} nearly every sampled model, by {gap:.2f} ln units or more in "
        "the mean event term. Check its units, or add epistemic uncertainty or other candidates."
    )
    return [On.DATA_SET.warn(text)]
