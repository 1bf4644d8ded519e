"""The one reader: bytes in, Flatfile out."""

import shlex
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from gmweb.arrays import Ints
from gmweb.errors import GmwebError, NeedsMapping
from gmweb.flatfile import accelerations, belonging, times
from gmweb.flatfile.amplitudes import Sample, check_amplitudes, damping_notes, other_damping
from gmweb.flatfile.band import HORIZONTAL_LIMITS, VERTICAL_LIMITS, fill_band
from gmweb.flatfile.cells import CellReader, without_missing
from gmweb.flatfile.columns import OPTIONAL, STANDARD
from gmweb.flatfile.components import VERTICAL
from gmweb.flatfile.files import open_table
from gmweb.flatfile.files.remarks import SUMMARIES, remark_notes
from gmweb.flatfile.files.table import Table
from gmweb.flatfile.filling import fill_records
from gmweb.flatfile.formats import NEW_ZEALAND, PLAIN
from gmweb.flatfile.guess import guess_columns
from gmweb.flatfile.layout import REQUIRED, Layout, count_known
from gmweb.flatfile.meant import find_layout
from gmweb.flatfile.motions import needed_motions, read_motions
from gmweb.flatfile.predictions import read_predictions
from gmweb.flatfile.predictor_columns import SLOPE, Raw, meaning_notes, numeric_positions, read_columns, unread_notes
from gmweb.flatfile.reading import Reading
from gmweb.flatfile.records import UNKNOWN_EVENT, Flatfile, unique_ids
from gmweb.flatfile.rules import Rules
from gmweb.flatfile.stated import with_stated_units
from gmweb.notes import Note, On, Severity, count, listing
from gmweb.options import limits

__all__ = ["Reading", "open_flatfile", "read_flatfile", "suggest_columns"]


def open_flatfile(data: bytes, reading: Reading) -> Table:
    with limits.lifted(reading.legacy):
        return open_table(data, lambda row: count_known(row, reading.columns), reading.encoding)


def read_flatfile(data: bytes, reading: Reading, rules: Rules) -> Flatfile:
    table = open_flatfile(data, reading)
    whole = find_layout(table.header, reading.columns, reading.legacy)
    with limits.lifted(reading.legacy):
        limits.FILE_PERIODS.check(len(whole.motions))
    _check_required(whole, table)
    layout = _needed_columns(needed_motions(whole, rules.component, reading.overrule_units), rules)
    cells = table.cells(layout.positions(), numeric_positions(layout))
    table = table.without_cells()
    reader = CellReader(cells, table.decimal_comma, () if reading.legacy else table.header, layout.format.missing)
    del cells  # the reader may have made a copy with fewer rows
    if not len(reader.row_numbers):
        raise GmwebError("The file has a header but no records. Export the flatfile again.")
    limits.RECORDS.check(len(reader.row_numbers))

    layout, raw = _read_predictors(table, reader, layout, reading, rules)
    if reading.overrule_units and reading.units:
        scale = accelerations.overruled_scale(reading.units)
    else:
        scale = accelerations.acceleration_scale(
            layout, reading.units, raw.records.acceleration_unit, reader.row_numbers
        )
    single = _single_component(raw.records.rotd, whole)
    with ThreadPoolExecutor(1) as pool:
        beside = pool.submit(read_motions, reader, layout, scale, single, rules)
        identified, identity_notes = _identify(raw.records, layout)
        filled = fill_records(identified, rules, layout.format.tectonic)
    motions = beside.result()
    shortest = min((imt.period for imt in motions.amplitudes if imt.kind == "SA"), default=np.inf)
    fill_band(filled, motions.component == VERTICAL, shortest)
    convert_from = motions.unconverted_component if rules.convert == "yes" else None
    predictions, prediction_notes = read_predictions(reader, layout, scale, convert_from)

    sample = Sample(motions.amplitudes, filled.records, scale)
    size_notes, doubts = check_amplitudes(sample, motions.amplitudes, reader.row_numbers)
    if (raw.doubts and not reading.legacy) or (doubts and not (reading.legacy or reading.overrule_units)):
        raise (raw.doubts + doubts)[0]
    size_notes += [On.UNITS.warn(str(doubt)).graded(Severity.GRAVE) for doubt in raw.doubts + doubts]
    size_notes += damping_notes(sample) if layout.format is NEW_ZEALAND else []

    kept = [*STANDARD, *(name for name in OPTIONAL if filled.records[name].notna().any())]
    records = pd.concat([filled.records[kept], pd.DataFrame(predictions, filled.records.index)], axis=1)
    notes = [*table.notes, *remark_notes(reader.remarks), *whole.notes, *motions.notes, *size_notes, *reader.notes]
    notes += [*raw.notes, *unread_notes(table.header, whole), *prediction_notes, *identity_notes, *filled.notes]
    return Flatfile(
        layout.format.name,
        motions.component,
        records,
        motions.amplitudes,
        rules,
        tuple(filled.fills),
        tuple(notes),
        reader.row_numbers,
        (*raw.corrected, *filled.corrected),
    )


def _read_predictors(
    table: Table, reader: CellReader, layout: Layout, reading: Reading, rules: Rules
) -> tuple[Layout, Raw]:
    """The layout comes back with any units that the file's prose states."""
    prose = (*table.titles, *(text for _, text in reader.remarks))
    stated = with_stated_units(layout, prose, bool(reading.units) or "acceleration_unit" in layout.columns)
    raw = read_columns(reader, stated.layout)
    raw.doubts += stated.doubts
    if stated.changed or any(note.kind is On.UNITS for note in table.notes):
        raw.corrected.append("The units that stand above the header or below the table are now honoured.")
    if "slope" in dict(rules.fill) and any(own.implied_unit for own in layout.columns.get("slope", ())):
        raw.corrected.append(f"{SLOPE} is now the file's own, where it has one.")
    _check_no_summary_row(raw.records, reader.row_numbers)
    if others := sorted(set(raw.records.damping.dropna().unique()) - {5, 0.05}):
        raise GmwebError(other_damping(others[0]))
    merged_notes: list[Note] = []
    if not reading.legacy:
        raw.records, merged_notes = belonging.fill_merged_cells(raw.records)
    raw.records, vague_notes, instead = belonging.settle_vague(raw.records, layout)
    raw.notes[:0] = [*meaning_notes(layout, instead), *stated.notes, *vague_notes, *merged_notes]
    return stated.layout, raw


def suggest_columns(table: Table, layout: Layout) -> dict[str, str]:
    """A guess at what the `layout` has not placed. A recognised format needs none."""
    if layout.format is not PLAIN and layout.motions and not layout.lacking():
        return {}
    placed = {name: own[0].header for name, own in layout.columns.items()}
    placed |= {str(imt): next(iter(group.values())).header for imt, group in layout.motions.items()}
    return guess_columns(table.header, placed, table.first_rows)


def _check_required(layout: Layout, table: Table) -> None:
    if not (lacking := layout.lacking()) and layout.motions:
        return
    what, names = (lacking[0], REQUIRED[lacking[0]]) if lacking else ("ground-motion", ("PGA", "SA(1.0)"))
    expected = " or ".join(repr(alias) for name in names for alias in layout.format.headers.get(name, (name,)))
    guess = suggest_columns(table, layout)
    if likely := next((guess[name] for name in guess if name in names), None):
        text = f"The file has no {what} column with one meaning. It may be '{likely}': map it, or name it {expected}."
    elif not lacking and layout.format is not PLAIN:
        text = (
            f"The file has no ground-motion column: no PGA, PGV or SA. Use the {layout.format.name} file that has them."
        )
    else:
        context = ", and is in no format that gmweb knows" if layout.format is PLAIN else ""
        text = f"The file has no {what} column{context}. Name the column {expected}, or map it."
    flags = [f"--column {shlex.quote(f'{name}={own}')}" for name, own in guess.items()]
    raise NeedsMapping(
        " ".join([text, *(note.text for note in layout.notes)]),
        f"A guess, to check: {' '.join(flags)}" if flags else f"Use --column {names[0]}=HEADER.",
    )


def _needed_columns(layout: Layout, rules: Rules) -> Layout:
    columns = dict(layout.columns)
    if rules.magnitude == "mw-first":
        columns["mag"] = columns["mag"][::-1]
    if rules.other_magnitudes == "leave-out":
        columns.pop("other_mag", None)
    if "vs30" in layout.mapped:
        columns.pop("vs30_method", None)  # it describes the format's own column
    if not any(part in group for group in layout.motions.values() for part in ("w", "single")):
        columns = {name: own for name, own in columns.items() if name not in VERTICAL_LIMITS}
    return replace(layout, columns=columns)


def _check_no_summary_row(raw: pd.DataFrame, row_numbers: Ints) -> None:
    """Below the table a row of means is left out. Among the records it may be anything."""
    for ids in (raw.record_id, raw.event_id):
        if (summary := ids.str.lower().isin(SUMMARIES)).any():
            at = summary.argmax()
            raise GmwebError(f"Row {row_numbers[at]} is a summary ('{ids[at]}'), not a record. Remove it.")


def _single_component(percentile: pd.Series, layout: Layout) -> str:
    """A file that gives only the vertical's filters, as NGA-West2's vertical one does, holds that component."""
    names, is_labelled = layout.columns.keys(), any("w" in group for group in layout.motions.values())
    if names & VERTICAL_LIMITS and not names & HORIZONTAL_LIMITS and not is_labelled:
        return VERTICAL
    return listing(f"RotD{value:02.0f}" for value in sorted(percentile.dropna().unique())) or layout.format.component


def _identify(raw: pd.DataFrame, layout: Layout) -> tuple[pd.DataFrame, list[Note]]:
    """Give each record an id, an earthquake, a station that is network plus code, and a time."""
    ordinal = pa.array(np.arange(1, len(raw) + 1)).cast(pa.string()).to_pandas()
    event_time, notes = times.from_text(times.with_clock(without_missing(raw.event_time), raw.clock))
    if raw.year.notna().any():
        event_time = event_time.fillna(times.from_parts(raw))
    event_id, station_id = without_missing(raw.event_id), without_missing(raw.station_id)
    if nameless := int(event_id.isna().sum()):
        event_id = event_id.fillna(UNKNOWN_EVENT + ordinal)
        text = f"No earthquake id is given for {count(nameless)}. Each counts as an earthquake of its own."
        notes.append(On.FILL.warn(text))
    record_id, id_notes = unique_ids(raw.record_id.fillna(ordinal)) if raw.record_id.notna().any() else (ordinal, [])
    is_new = layout.suffices and any(own.meant for own in layout.columns.get("network", ()))
    if not (layout.format.numbered_stations or is_new):
        station_id = (raw.network + "." + station_id).fillna(station_id)
    named = raw.assign(record_id=record_id, event_id=event_id, station_id=station_id, event_time=event_time)
    return named, notes + id_notes
