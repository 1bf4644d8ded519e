"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineSheet, CalamineWorkbook

from gmweb.errors import GmwebError, OverLimit
from gmweb.flatfile.files.decoding import ACCEPTED
from gmweb.flatfile.files.heading import read_heading
from gmweb.flatfile.files.table import (
    ENOUGH_NAMES,
    TOP_ROWS,
    Cells,
    Score,
    Table,
    find_header,
    has_decimal_comma,
)
from gmweb.notes import On, count, listing
from gmweb.options import limits

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# calamine holds a sheet as a full rectangle, at 32 bytes a cell, and aborts the process if that does not fit.
_BYTES_A_CELL = 32
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="([A-Z]+)(\d+)"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<(?:\w+:)?v>([^<]*)'
)


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (GmwebError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in calamine is not an Exception
        raise GmwebError(f"The file is a damaged workbook, or has a password. {ACCEPTED}") from None


def open_workbook(data: bytes, score: Score, units_row: bool) -> Table:
    with _reading():
        errors = _inspect_sheets(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        tops = {name: [list(map(_as_text, row)) for row in _rows(own, TOP_ROWS)] for name, own in sheets.items()}
    name, at = find_header(tops, score)
    notes = []
    if len(sheets) > 1:
        alike = [f"'{own}'" for own in tops if own != name and any(score(row) >= ENOUGH_NAMES for row in tops[own])]
        advice = f" There may be records in {listing(alike)} too: save them apart, and join them." if alike else ""
        notes.append(On.READING.note(f"Of {len(sheets)} sheets, only '{name}' was read.{advice}", warning=bool(alike)))
    # A name that is merged over two rows stands in both, and the records begin below the second.
    merged = sheets[name].merged_cell_ranges or []
    heading = read_heading(tops[name], at, score, units_row)
    skip = max([heading.skip, *(last + 1 for (first, _), (last, _) in merged if first <= at <= last)])
    if spans := sum(skip <= first < last for (first, _), (last, _) in merged):
        notes.append(On.READING.note(f"The value of {count(spans, 'merged cell')} holds for each row that it spans."))

    def cells(wanted: Sequence[int], numeric: Collection[int]) -> Cells:
        with _reading():
            rows = _rows(sheets[name])
        for (row, column), text in errors.get(name, {}).items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        columns = {
            position: pa.chunked_array([[_as_text(row[position], comma) for row in rows[skip:]]], pa.string())
            for position in wanted
        }
        return Cells(columns, np.arange(skip, len(rows)) + 1)

    # Numbers pasted into a sheet as text keep their decimal commas.
    comma = has_decimal_comma(tops[name][skip:])
    return Table(heading.header, tops[name][skip:], cells, comma, (*notes, *heading.notes), heading.titles)


def _rows(sheet: CalamineSheet, most: int | None = None) -> list[list[Any]]:
    """A merged cell holds its value in its first row alone, and here in each."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False, nrows=most)
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        for row in rows[first + 1 : last + 1]:
            if column < len(row):
                row[column] = rows[first][column]
    return rows


def _as_text(cell: object, comma: bool = False) -> str:
    return str(cell).removesuffix(".0").replace(".", "," if comma else ".") if isinstance(cell, float) else str(cell)


def _inspect_sheets(data: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """Refuse an xlsx sheet that is too large, and find its error cells, which calamine would read as empty."""
    if not data.startswith(_ZIP):
        return {}
    errors = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name, path in _sheet_paths(archive).items():
            xml = archive.read(path)
            _check_extent(name, xml)
            found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
            errors[name] = {(int(row) - 1, _column_number(column) - 1): text.decode() for column, row, text in found}
    return errors


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/xl/") for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.attrib["name"]: targets[value] for sheet in sheets for key, value in sheet.items() if key.endswith("}id")
    }


def _check_extent(name: str, xml: bytes) -> None:
    """A sheet's stated extent includes cells that are only formatted, so a large one is checked cell by cell."""
    most = limits.UNPACKED.most // _BYTES_A_CELL
    stated = re.search(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"', xml[:5000])
    if stated and _column_number(stated[1]) * int(stated[2]) <= most:
        return
    rows, letters = 0, {b"A"}
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        rows = max(rows, int(cell[2]))
    last = max(letters, key=_column_number)
    if rows * _column_number(last) > most:
        raise OverLimit(
            f"Sheet '{name}' reaches row {rows:,} and column {last.decode()}, so it unpacks to more than the limit of "
            f"{limits.UNPACKED}. Delete any stray cell far from the table, or save it as CSV."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
