"""Any column of a study's files, read only when a selection names it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile import headers
from gmweb.flatfile.cells import CellReader
from gmweb.flatfile.columns import Column
from gmweb.flatfile.criteria import SELECTABLE, Range
from gmweb.flatfile.layout import positions_of
from gmweb.flatfile.reader import open_flatfile
from gmweb.flatfile.records import Flatfile
from gmweb.flatfile.selection import Selection, no_such_column
from gmweb.study.source import Source, header_of

_MISSING = ("-999", "-9999", "-99999")


@dataclass(frozen=True, eq=False)
class _Column:
    """One column, indexed by the rows of its file."""

    table: pd.DataFrame


@stage
def _column(source: Source, at: int, numeric: bool) -> _Column:
    table = open_flatfile(source.data, source.reading)
    reader, own = CellReader(table.cells([at], ()), table.decimal_comma), headers.Source(at, table.header[at])
    if not len(reader.row_numbers):
        values = pd.Series([], dtype=float if numeric else "str")
    else:
        values = pd.Series(reader.values(own, Column(own.header))) if numeric else reader.text(own)
    missing = values.isin([*map(float, _MISSING)] if numeric else _MISSING)
    return _Column(values.mask(missing).set_axis(reader.row_numbers).to_frame("values"))


def _is_read(flatfile: Flatfile, name: str) -> bool:
    return name in flatfile.records and bool(flatfile.records[name].notna().any())


def values_of(sources: Sequence[Source], flatfile: Flatfile, name: str, numeric: bool = False) -> pd.Series:
    """
    For each record: gmweb's column of that name, else the file's under that header, in the file's own units.

    The records of a joined file that lacks the header have no value.
    """
    records = flatfile.records
    if _is_read(flatfile, name):
        return records[name]
    parts = []
    for source in sources:
        if len(places := positions_of(header_of(source), name)) > 1:
            first, second = (f"column {at + 1} ('{header_of(source)[at]}')" for at in places[:2])
            raise GmwebError(f"Both {first} and {second} could be '{name}'. Spell the header exactly, or rename one.")
        if places:
            rows = np.flatnonzero(records["file"] == source.name) if len(sources) > 1 else np.arange(len(records))
            found = _column(source, places[0], numeric).table["values"]
            parts.append(found.reindex(flatfile.row_numbers[rows]).set_axis(rows))
    if parts and (values := pd.concat(parts).reindex(records.index)).notna().any():
        return values
    if standard := next((own for own in SELECTABLE if own.lower() == name.lower() and _is_read(flatfile, own)), None):
        return records[standard]
    if parts:
        raise GmwebError(f"The column '{name}' is empty, so no record can be selected by it.")
    raise no_such_column(name, [*(own for source in sources for own in header_of(source)), *records.columns])


def columns_for(sources: Sequence[Source], flatfile: Flatfile, selection: Selection) -> dict[str, pd.Series]:
    return {own.name: values_of(sources, flatfile, own.name, isinstance(own, Range)) for own in selection.criteria}


def selectable(sources: Sequence[Source], flatfile: Flatfile) -> list[str]:
    """gmweb's columns that have a value, then the files' headers."""
    read = [name for name in (*SELECTABLE, "file") if _is_read(flatfile, name)]
    return list(dict.fromkeys([*read, *(name for source in sources for name in header_of(source) if name)]))
