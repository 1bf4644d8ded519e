"""The one reader: bytes in, Flatfile out."""

import shlex
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from gmweb.arrays import Ints
from gmweb.errors import GmwebError, NeedsMapping
from gmweb.flatfile import accelerations, times
from gmweb.flatfile.cells import CellReader, without_missing
from gmweb.flatfile.columns import COLUMNS, DISTANCES, OPTIONAL, STANDARD
from gmweb.flatfile.files import limits, open_table
from gmweb.flatfile.files.decoding import check_encoding
from gmweb.flatfile.files.table import Table
from gmweb.flatfile.filling import fill_records, is_other_scale
from gmweb.flatfile.formats import PLAIN
from gmweb.flatfile.guess import guess_columns
from gmweb.flatfile.layout import Layout, count_known, match_headers
from gmweb.flatfile.motions import needed_motions, read_motions
from gmweb.flatfile.predictions import read_predictions
from gmweb.flatfile.records import UNKNOWN_EVENT, Flatfile, unique_ids
from gmweb.flatfile.rules import Rules
from gmweb.notes import Note, On, count, listing

_SUMMARIES = [word + end for word in ("total", "sum", "mean", "average", "median") for end in ("", "s", ":", "s:")]
_REQUIRED = {"magnitude": ("mag",), "earthquake id": ("event_id",), "distance": DISTANCES}


@dataclass(frozen=True)
class Reading:
    """
    What the user says about one file. `columns` is {gmweb's name: the file's header}.

    `units` are of the accelerations where the file does not say, or of them all with `overrule_units`.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: str | None = None
    overrule_units: bool = False
    encoding: str | None = None

    def __post_init__(self) -> None:
        accelerations.check_unit(self.units)
        check_encoding(self.encoding)
        if self.overrule_units and not self.units:
            raise GmwebError("To overrule the file's units, give the right ones too.")


def open_flatfile(data: bytes, reading: Reading) -> Table:
    return open_table(data, lambda row: count_known(row, reading.columns), reading.encoding)


def read_flatfile(data: bytes, reading: Reading, rules: Rules) -> Flatfile:
    table = open_flatfile(data, reading)
    whole = match_headers(table.header, reading.columns)
    _check_required(whole, table.header)
    layout = _needed_columns(needed_motions(whole, rules.component, reading.overrule_units), rules)
    reader = CellReader(table.cells(layout.positions(), _numeric(layout)), table.decimal_comma)
    if not len(reader.row_numbers):
        raise GmwebError("The file has a header but no records. Export the flatfile again.")
    limits.check_records(len(reader.row_numbers))

    raw, read_notes = _read_columns(reader, layout)
    _check_no_summary_row(raw, reader.row_numbers)
    _check_damping(raw.damping)
    if reading.overrule_units and reading.units:
        scale = accelerations.overruled_scale(reading.units)
    else:
        scale = accelerations.acceleration_scale(layout, reading.units, raw.acceleration_unit, reader.row_numbers)
    single = _single_component(raw.rotd, layout.format.component)
    with ThreadPoolExecutor(1) as pool:
        beside = pool.submit(read_motions, reader, layout, scale, single, rules)
        identified, identity_notes = _identify(raw)
        filled = fill_records(identified, rules)
    records = filled.records
    motions = beside.result()
    convert_from = motions.unconverted_component if rules.convert == "yes" else None
    predictions, prediction_notes = read_predictions(reader, layout, scale, convert_from)

    read_notes += _unread_columns(table.header, whole)
    kept = [*STANDARD, *(name for name in OPTIONAL if records[name].notna().any())]
    records = pd.concat([records[kept], pd.DataFrame(predictions, records.index)], axis=1)
    notes = (
        *table.notes,
        *motions.notes,
        *reader.notes,
        *read_notes,
        *prediction_notes,
        *identity_notes,
        *filled.notes,
    )
    return Flatfile(
        layout.format.name,
        motions.component,
        records,
        motions.amplitudes,
        rules,
        tuple(filled.fills),
        notes,
        reader.row_numbers,
        tuple(filled.corrected),
    )


def suggest_columns(header: list[str], layout: Layout) -> dict[str, str]:
    """A guess at what the `layout` has not placed. A recognised format needs none."""
    if layout.format is not PLAIN and all(any(n in layout.columns for n in names) for names in _REQUIRED.values()):
        return {}
    placed = [header[position] for position in layout.positions()]
    return guess_columns(header, [*placed, *layout.columns, *map(str, layout.motions)])


def _check_required(layout: Layout, header: list[str]) -> None:
    lacking = {what: names for what, names in _REQUIRED.items() if not any(name in layout.columns for name in names)}
    if not lacking and layout.motions:
        return
    what, names = next(iter(lacking.items()), ("ground-motion", ("PGA", "SA(1.0)")))
    expected = " or ".join(repr(alias) for name in names for alias in layout.format.headers.get(name, (name,)))
    context = ", and is in no format that gmweb knows" if layout.format is PLAIN else ""
    flags = [f"--column {shlex.quote(f'{name}={own}')}" for name, own in suggest_columns(header, layout).items()]
    raise NeedsMapping(
        f"The file has no {what} column{context}. Name the column {expected}, or map it.",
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
    return replace(layout, columns=columns)


def _numeric(layout: Layout) -> set[int]:
    """The columns in which anything but a number is an error."""
    lenient = {*OPTIONAL, *layout.format.codes, *(name for name, own in COLUMNS.items() if own.text or own.flag)}
    others = [own for name in lenient for own in layout.columns.get(name, ())]
    # Beside two horizontals, RotD50 is parsed only if they have gaps.
    others += [own["rotd50"] for own in layout.motions.values() if "u" in own and "rotd50" in own]
    return set(layout.positions()) - {own.position for own in others}


def _read_columns(reader: CellReader, layout: Layout) -> tuple[pd.DataFrame, list[Note]]:
    """Every known column, each record taking its value from the first of the format's headers that has one."""
    index = pd.RangeIndex(len(reader.row_numbers))
    empty = {True: pd.Series(np.nan, index, "str"), False: pd.Series(np.nan, index, float)}
    columns, notes = {}, []
    for name, column in COLUMNS.items():
        values, codes = empty[column.text], layout.format.codes.get(name)
        supplied: dict[str, int] = {}
        for source in layout.columns.get(name, ()):
            try:
                offered = reader.text(source, codes) if column.text else pd.Series(reader.values(source, column, codes))
            except GmwebError as error:
                if name not in OPTIONAL:
                    raise
                # A header such as 'region' often means something else, and few GMPEs need it.
                notes.append(On.READING.note(f"Column '{source.header}' was not read as {name}. {error}"))
                continue
            if n := int(np.count_nonzero(pd.isna(values.array) & pd.notna(offered.array))):
                values = values.fillna(offered) if supplied else offered
                supplied[source.header] = n
        if len(supplied) > 1:
            text = f"{name} is {listing(f'{header!r} for {count(n)}' for header, n in supplied.items())}."
            notes.append(On.READING.note(text))
        columns[name] = values
    # A format that keeps its proxy in a column of its own lists only measurements in the other.
    if "vs30_proxy" in layout.format.headers and "vs30_proxy" in layout.columns and "vs30" not in layout.mapped:
        columns["vs30_method"] = columns["vs30_method"].fillna("measured")
    if "mag" in layout.mapped and is_other_scale(header := layout.columns["mag"][0].header):
        text = f"Column '{header}' stands for Mw, unconverted. The scales can differ by half a unit."
        notes.append(On.VALUES.warn(text))
    return pd.DataFrame(columns, copy=False), notes


def _unread_columns(header: list[str], layout: Layout) -> list[Note]:
    """In a plain table, an unread column may be a predictor under a name that gmweb does not know."""
    read = set(layout.positions())
    unread = [f"'{name}'" for position, name in enumerate(header) if name and position not in read]
    return [On.READING.note(f"Columns not read: {listing(unread, 40)}.")] if unread and layout.format is PLAIN else []


def _check_no_summary_row(raw: pd.DataFrame, row_numbers: Ints) -> None:
    """A spreadsheet's row of means would pass for a record."""
    for ids in (raw.record_id, raw.event_id):
        if (summary := ids.str.lower().isin(_SUMMARIES)).any():
            at = summary.argmax()
            raise GmwebError(f"Row {row_numbers[at]} is a summary ('{ids[at]}'), not a record. Remove it.")


def _check_damping(damping: pd.Series) -> None:
    if others := sorted(set(damping.dropna().unique()) - {5}):
        raise GmwebError(f"The spectra are for {others[0]:g} % damping, but GMPEs predict 5 %. Use the 5 % flatfile.")


def _single_component(percentile: pd.Series, default: str) -> str:
    return listing(f"RotD{value:02.0f}" for value in sorted(percentile.dropna().unique())) or default


def _identify(raw: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Give each record an id, an earthquake, a station that is network plus code, and a time."""
    ordinal = pa.array(np.arange(1, len(raw) + 1)).cast(pa.string()).to_pandas()
    event_time, notes = times.from_text(without_missing(raw.event_time))
    if raw.year.notna().any():
        event_time = event_time.fillna(times.from_parts(raw))
    event_id, station_id = without_missing(raw.event_id), without_missing(raw.station_id)
    if nameless := int(event_id.isna().sum()):
        event_id = event_id.fillna(UNKNOWN_EVENT + ordinal)
        text = f"No earthquake id is given for {count(nameless)}. Each counts as an earthquake of its own."
        notes.append(On.FILL.warn(text))
    record_id, id_notes = unique_ids(raw.record_id.fillna(ordinal)) if raw.record_id.notna().any() else (ordinal, [])
    station_id = (raw.network + "." + station_id).fillna(station_id)
    return raw.assign(
        record_id=record_id, event_id=event_id, station_id=station_id, event_time=event_time
    ), notes + id_notes
