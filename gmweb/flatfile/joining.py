"""Join flatfiles. Records are never merged or dropped here: the quality checks flag those that occur twice."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from gmweb.flatfile.filler import Fill
from gmweb.flatfile.records import UNKNOWN_EVENT, Flatfile, unique_ids
from gmweb.flatfile.times import as_moments
from gmweb.notes import Note, On, count, listing
from gmweb.options import limits

_SECONDS, _DEGREES = 90, 0.02


def join_flatfiles(parts: Mapping[str, Flatfile]) -> Flatfile:
    """`parts` are by the name of their file. Each is interpolated at the others' periods, if the rules allow."""
    limits.RECORDS.check(sum(len(own.records) for own in parts.values()))
    notes = [note.after(f"{name}:") for name, own in parts.items() for note in own.notes]
    tables: list[pd.DataFrame] = []
    for name, own in parts.items():
        records = own.records.assign(file=name)
        for column, noun in (("event_id", "earthquake"), ("station_id", "station")) if tables else ():
            records[column], said = _keep_apart(pd.concat(tables), records, column, noun, name)
            notes += said
        tables.append(records)
    joined = pd.concat(tables, ignore_index=True)
    joined["record_id"], id_notes = unique_ids(joined.record_id)

    imts = sorted({imt for own in parts.values() for imt in own.motions})
    motions = {
        imt: np.concatenate(
            [own.observed(imt) if own.columns_for(imt) else np.full(len(own.records), np.nan) for own in parts.values()]
        )
        for imt in imts
    }
    for name, own in parts.items():
        if lacking := [imt for imt in imts if not own.columns_for(imt)]:
            text = f"{name} does not cover {listing(lacking, 5)}, so its records do not count there."
            notes.append(On.READING.note(text))
        if between := [imt for imt in imts if len(own.columns_for(imt)) == 2]:
            notes.append(On.FILL.note(f"{name}: interpolated at the other files' periods, {listing(between, 5)}."))
    if len({own.component for own in parts.values()}) > 1:
        which = listing(f"'{own.component}' in {name}" for name, own in parts.items())
        notes.append(On.VALUES.warn(f"The component differs: it is {which}. The rules can choose or convert it."))
    fills: dict[tuple[str, str], int] = {}
    for fill in (fill for own in parts.values() for fill in own.fills):
        fills[fill.column, fill.rule] = fills.get((fill.column, fill.rule), 0) + fill.n_records
    return replace(
        max(parts.values(), key=lambda own: len(own.records)),
        format=listing(dict.fromkeys(own.format for own in parts.values())),
        records=joined,
        motions=motions,
        fills=tuple(Fill(*key, n) for key, n in fills.items()),
        notes=(*notes, *id_notes),
        row_numbers=np.concatenate([own.row_numbers for own in parts.values()]),
        corrected=tuple(f"{name}: {text}" for name, own in parts.items() for text in own.corrected),
    )


def _keep_apart(
    earlier: pd.DataFrame, records: pd.DataFrame, column: str, noun: str, name: str
) -> tuple[pd.Series, list[Note]]:
    """Two files may use one id for different things. The id stays shared only if what they say of it agrees."""
    shared = sorted(set(earlier[column].dropna().unique()) & set(records[column].dropna().unique()))
    if not shared:
        return records[column], []
    about = ["event_time", "mag"] if column == "event_id" else ["lat", "lon", "vs30"]
    old, new = (own.reindex(columns=[column, *about]).groupby(column).first().loc[shared] for own in (earlier, records))
    if column == "event_id":
        apart = (as_moments(old.event_time) - as_moments(new.event_time)).dt.total_seconds().abs()
        differ = np.where(apart.notna(), apart > _SECONDS, (old.mag - new.mag).abs() > 0.05)
        differ |= old.index.str.startswith(UNKNOWN_EVENT)
    else:
        apart = np.hypot(old.lat - new.lat, (old.lon - new.lon + 180) % 360 - 180)
        differ = np.where(apart.notna(), apart > _DEGREES, np.abs(np.log(old.vs30 / new.vs30)) > 0.01)
    notes = []
    if agreeing := int((~differ).sum()):
        notes.append(On.READING.note(f"{name} shares {count(agreeing, noun)} with the files before it, by id."))
    if clashing := list(old.index[differ]):
        text = (
            f"{name} uses {count(len(clashing), f'{noun} id')} ({listing(clashing, 5)}) that the files before it use "
            f"with another {'time or magnitude' if column == 'event_id' else 'place or Vs30'}. "
            f"They are kept apart, as in '{clashing[0]} ({name})'."
        )
        notes.append(On.VALUES.warn(text))
    return records[column].mask(records[column].isin(clashing), records[column] + f" ({name})"), notes
