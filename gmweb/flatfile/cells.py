"""Turn the text of cells into values in gmweb's units, and report each cell that cannot be one."""

import unicodedata
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmweb.arrays import Floats, Mask
from gmweb.errors import GmwebError, NeedsMapping
from gmweb.flatfile import units
from gmweb.flatfile.columns import Column
from gmweb.flatfile.files.remarks import is_remark, is_summary, text_of
from gmweb.flatfile.files.table import MISSING_WORDS, Cells
from gmweb.flatfile.headers import Source
from gmweb.flatfile.numbers import read_numbers
from gmweb.notes import Note, On, count, listing

_NO_VALUE = (-999, -9999, -99999, -999999, -999.9, -999.99, -9999.9, -9999.99)
_LAST_ROWS = 5
Codes = Mapping[str, str] | None


class CellReader:
    """
    Reads the columns of one file. Rows that are blank in every column read are not records.

    Given the `header`, nor are its repeats, remarks and totals. `missing` is a format's own number for no value.
    The `advice` ends the error for a cell that is no number.
    """

    def __init__(
        self,
        cells: Cells,
        decimal_comma: bool,
        header: Sequence[str] = (),
        missing: float | None = None,
        advice: str = "Correct or empty it.",
    ) -> None:
        self._columns = dict(sorted(cells.columns.items()))
        self._decimal_comma, self._advice = decimal_comma, advice
        self._missing = [*_NO_VALUE, *filter(None, [missing])]
        self.remarks = list(cells.remarks)
        self.notes: list[Note] = []
        enough = 3 if header else 1
        filled = np.zeros(len(cells.row_numbers), dtype=np.int16)
        for text in self._columns.values():
            if filled.min(initial=enough) < enough:
                is_number = text.type == pa.float64()
                filled += ~np.isnan(text.to_numpy()) if is_number else pc.binary_length(_trim(text)).to_numpy() > 0
        kept = filled > 0
        for at, text in self._not_records(header, filled) if header else ():
            kept[at] = False
            self.remarks.append((int(cells.row_numbers[at]), text))
        if not kept.all():
            self._columns = {position: text.filter(kept) for position, text in self._columns.items()}
        self.row_numbers = cells.row_numbers[kept]

    def _not_records(self, header: Sequence[str], filled: np.ndarray) -> list[tuple[int, str]]:
        """Only rows with few cells, and the last ones, need a look. A repeated header makes every column text."""
        rows = np.flatnonzero(filled)
        is_last, repeats = np.arange(len(rows)) >= len(rows) - _LAST_ROWS, np.ones(len(rows), bool)
        for position, text in list(self._columns.items())[:3]:
            names = pa.array([header[position], header[position].partition(" (")[0]])
            repeats &= text.type == pa.string() and np.asarray(pc.is_in(text, names))[rows]
        looked = (filled[rows] < 3) | is_last | repeats
        whole = pa.table(list(self._columns.values()), list(map(str, self._columns)))
        start = int(rows[looked].min(initial=len(filled)))
        cells = (row.values() for row in whole.slice(start).take(rows[looked] - start).to_pylist())
        found = []
        for at, is_repeat, row in zip(rows[looked], repeats[looked], cells, strict=True):
            typed = ["" if cell is None else str(cell) for cell in row]
            if is_repeat or is_remark(typed, len(header)) or is_summary(text_of(typed).split(",")[0]):
                found.append((int(at), text_of(typed)))
        return found

    def text(self, source: Source, codes: Codes = None, as_typed: bool = False) -> pd.Series:
        """As typed, but for spaces around it. 'NA' stays, since it is a network and a country code too."""
        cells = self._columns[source.position].combine_chunks().dictionary_encode()
        text = _trim(cells.dictionary)
        text = text if as_typed else _normalise(_decode(_whole(text), codes), "NFC")
        none = pa.array(["", "-999", "-99999"])
        return pc.if_else(pc.is_in(text, none), None, text).take(cells.indices).to_pandas()

    def values(
        self,
        source: Source,
        column: Column,
        codes: Codes = None,
        scale: Floats | float = 1.0,
        base: float | None = None,
    ) -> Floats:
        """
        In the column's unit, with NaN for what is missing or impossible.

        `scale` and the `base` of a logarithm are for a header with no unit.
        """
        numbers, converted = self._numbers(source, column, codes)
        values = _converted(numbers, source, column, scale, base)
        if converted is not None:
            values = np.where(converted, numbers, values)
        if column.low == -np.inf and column.high == np.inf:
            return values
        if column.signless and (negative := values < 0).any():
            text = f"The sign of '{source.header}' was dropped for {count(int(negative.sum()))}."
            self.notes.append(On.VALUES.note(text))
            values = np.abs(values)
        impossible = (values < column.low) | (values > column.high)
        if column.flag or column.whole:
            impossible |= values % 1 > 0
        if impossible.any():
            self.notes.append(
                On.VALUES.warn(
                    f"{self._first(source, impossible)}, which is impossible for {column.title}. "
                    f"{count(int(impossible.sum()), 'such value')} counted as missing."
                )
            )
            values[impossible] = np.nan
        return values

    def _numbers(self, source: Source, column: Column, codes: Codes) -> tuple[Floats, Mask | None]:
        """And which of them named a unit in their cell, and so are in the column's already."""
        cells = self._columns[source.position]
        values, converted = (
            (cells.to_numpy(), None) if cells.type == pa.float64() else self._parse(source, column, codes)
        )
        if not (values.min(initial=0) > max(self._missing) and values.max(initial=0) < np.inf):
            self._refuse(source, np.isinf(values), "which is not a number")
            if (low := values <= max(self._missing)).any():
                low[low] = np.isin(values[low], self._missing)
                values = np.where(low, np.nan, values)
        return values, converted

    def _parse(self, source: Source, column: Column, codes: Codes) -> tuple[Floats, Mask | None]:
        typed = self._columns[source.position]
        if codes:
            typed = _decode(_whole(_trim(typed)), codes)
        # With a decimal comma a point may group thousands, so a cell that has one must fail to parse.
        text = pc.replace_substring(pc.replace_substring(typed, ".", "?"), ",", ".") if self._decimal_comma else typed
        try:
            return _to_floats(text, pc.equal(text, "")), None
        except pa.ArrowInvalid:
            pass
        cells = typed.combine_chunks().dictionary_encode()
        read, which = read_numbers(cells.dictionary.to_pylist(), column, self._decimal_comma), cells.indices.to_numpy()
        if (bad := np.array([bool(own.problem) for own in read])[which]).any():
            self._refuse(source, bad, read[which[bad.argmax()]].problem)
        values = np.array([own.value for own in read])[which]
        if (unusual := np.array([own.unusual for own in read])[which]).any():
            text = f"{self._first(source, unusual)}, which was read as {values[unusual.argmax()]:g} {column.unit}"
            self.notes.append(
                On.VALUES.note(f"{text.strip()}. The column has {count(int(unusual.sum()), 'such cell')}.")
            )
        return values, np.array([own.converted for own in read])[which]

    def _refuse(self, source: Source, bad: Mask, problem: str) -> None:
        if bad.any():
            others = f" The column has {bad.sum():,} such cells." if bad.sum() > 1 else ""
            raise GmwebError(f"{self._first(source, bad)}, {problem}.{others} {self._advice}")

    def _first(self, source: Source, which: Mask) -> str:
        at = int(which.argmax())
        cell = str(self._columns[source.position][at].as_py()).strip().removesuffix(".0")
        return f"Row {self.row_numbers[at]}, column '{source.header}' holds '{cell[:40]}'"


def without_missing(text: pd.Series) -> pd.Series:
    """With NaN for the words that stand for a missing value."""
    missing = pc.is_in(pc.ascii_lower(pa.array(text)), pa.array(MISSING_WORDS))
    return text.mask(np.asarray(missing)) if pc.any(missing).as_py() else text


def as_id(text: str) -> str:
    """As `CellReader.text` would give it, so that 326.0 is station 326."""
    if text.isascii() and not text.endswith((".0", ",0")):
        return text
    return _normalise(_whole(pa.chunked_array([[text.encode(errors="replace").decode()]])), "NFC")[0].as_py()


def _trim(text: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.utf8_trim(text, " \t\r\n\0\xa0")


def _normalise(text: pa.ChunkedArray, form: Literal["NFC", "NFKC"]) -> pa.ChunkedArray:
    return (
        text
        if pc.all(pc.string_is_ascii(text)).as_py()
        else pa.chunked_array([pa.array([unicodedata.normalize(form, cell) for cell in text.to_pylist()], pa.string())])
    )


def _whole(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """12.0 is how a spreadsheet may save id 12."""
    if not any(pc.any(pc.ends_with(text, end)).as_py() for end in (".0", ",0")):
        return text
    return pc.replace_substring_regex(text, r"^(-?[0-9]+)[.,]0$", r"\1")


def _decode(text: pa.ChunkedArray, codes: Codes) -> pa.ChunkedArray:
    if not codes:
        return text
    at = pc.index_in(pc.utf8_lower(text), pa.array(list(codes)))
    return pc.coalesce(pc.take(pa.array(list(codes.values())), at), text)


def _to_floats(text: pa.ChunkedArray, missing: pa.ChunkedArray) -> Floats:
    if pc.any(missing).as_py():
        text = pc.if_else(missing, pa.scalar(None, pa.string()), text)
    return text.cast(pa.float64()).to_numpy()


def _converted(numbers: Floats, source: Source, column: Column, scale: Floats | float, base: float | None) -> Floats:
    target = column.unit
    if (
        column.share
        and any(unit.strip().lower() in ("%", "percent", "per cent") for unit in source.units)
        and not target
    ):
        return numbers / 100
    named = [units.split_logarithm(unit) for unit in source.units or filter(None, [source.implied_unit])]
    base = next((own for own, _ in named if own), source.base or (None if source.units else base))
    if target and base:
        with np.errstate(over="ignore"):
            numbers = base**numbers
    if not target or not (linear := [unit for _, unit in named if unit]):
        return numbers * scale
    values = units.convert(numbers, linear[0], target)
    if values is None or len({units.factor(unit, target) for unit in linear}) > 1:
        raise NeedsMapping(
            f"The unit of column '{source.header}', {listing(linear)}, is not one that gmweb can convert to {target}. "
            f"Give the values in {target}, and say so in the header or the mapping."
        )
    return values
