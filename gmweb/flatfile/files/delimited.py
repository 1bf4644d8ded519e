"""CSV and its kin."""

import csv
import io
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gmweb.errors import GmwebError
from gmweb.flatfile.files.aligned import as_tabbed
from gmweb.flatfile.files.decoding import to_utf8
from gmweb.flatfile.files.heading import read_heading
from gmweb.flatfile.files.remarks import Remark, is_remark, is_summary, text_of
from gmweb.flatfile.files.table import (
    ENOUGH_NAMES,
    MISSING_WORDS,
    TOP_ROWS,
    Cells,
    Row,
    Score,
    Table,
    find_header,
    has_decimal_comma,
    is_blank,
)
from gmweb.notes import On, count
from gmweb.options import limits

_DELIMITERS = ",;\t|"
_TOP_BYTES = 1_000_000
_HUGE, _PARSER_BYTES = 600_000_000, 150_000_000
_BATCH = 20_000
_FOOT_BYTES = 20_000


def open_delimited(raw: bytes, score: Score, encoding: str | None, units_row: bool) -> Table:
    data, notes = to_utf8(raw, encoding)
    tops = _tops(data)
    limits.COLUMNS.check(max((len(row) for rows in tops.values() for row in rows), default=0))
    if tabbed := _aligned(data, tops, score):
        data, tops = tabbed, {"\t": _tops(tabbed)["\t"]}
        limits.COLUMNS.check(max(map(len, tops["\t"]), default=0))
        notes.append(On.READING.note("The columns are aligned with spaces."))
    delimiter, at = find_header(tops, score)
    heading = read_heading(tops[delimiter], at, score, units_row)
    header, skip = heading.header, heading.skip
    first_rows = tops[delimiter][skip:]

    comma = has_decimal_comma(first_rows)

    def cells(wanted: Sequence[int], numeric: Collection[int]) -> Cells:
        if len(data) > limits.RECORDS.most * (len(header) - 1) and data.count(b"\n") > limits.RECORDS.most:
            limits.RECORDS.check(_count_records(data, skip))
        start = _offset(data, delimiter, skip)
        end, foot = _foot(data, start, delimiter, len(header))
        for numbers in (numeric, ()):
            types = {at: pa.float64() if at in numbers else pa.string() for at in wanted}
            if found := _cut_regular(data, start, end, delimiter, skip, len(header), types, comma):
                last = skip + len(found.row_numbers)
                return replace(found, remarks=tuple((last + line, text) for line, text in foot))
        return _cut(_rows(data, delimiter), skip, header, wanted)

    return Table(header, first_rows, cells, comma, (*notes, *heading.notes), heading.titles)


def best_score(data: bytes, score: Score) -> int:
    """The most known names in any of the first rows."""
    tops = _tops(data)
    tabbed = _aligned(data.decode(errors="ignore").encode(), tops, score)
    return max((score(row) for rows in (_tops(tabbed) if tabbed else tops).values() for row in rows), default=0)


def _aligned(data: bytes, tops: dict[str, list[Row]], score: Score) -> bytes | None:
    """Spaces are tried only where no delimiter gives a header, since a title has spaces too."""
    best = 0
    for row in (row for rows in tops.values() for row in rows):
        if (best := max(best, score(row))) >= ENOUGH_NAMES:
            return None
    return as_tabbed(data, score, best)


def _foot(data: bytes, start: int, delimiter: str, width: int) -> tuple[int, list[Remark]]:
    """The byte at which the records end, and the remarks below them by their line from there."""
    lines = data[max(start, len(data) - _FOOT_BYTES) :].splitlines(keepends=True)[1:]
    rows: list[Row] = []
    for line in reversed(lines):
        try:
            row = next(_reader([line.decode(errors="ignore")], delimiter, strict=True), [])
        except csv.Error:
            break
        if line.count(b'"') % 2 or not (
            is_blank(row) or is_remark(row, width) or is_summary(text_of(row).split(",")[0])
        ):
            break
        rows.insert(0, row)
    end = len(data) - sum(map(len, lines[len(lines) - len(rows) :]))
    return end, [(line, text_of(row)) for line, row in enumerate(rows, 1) if not is_blank(row)]


def _tops(data: bytes) -> dict[str, list[Row]]:
    head = data[:_TOP_BYTES]
    tops: dict[str, list[Row]] = {}
    for delimiter in [own for own in _DELIMITERS if own.encode() in head] or _DELIMITERS[0]:
        rows = tops[delimiter] = []
        try:
            for row in islice(_reader(_lines(head), delimiter), TOP_ROWS):
                rows.append(row)
        except csv.Error:
            continue  # Under a wrong delimiter anything can happen; under the right one the full pass reports it.
    return tops


def _lines(data: bytes) -> Iterator[str]:
    """The data are UTF-8, but a part of them may end within a letter."""
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", errors="ignore", newline="")


def _reader(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[Row]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _count_records(data: bytes, skip: int) -> int:
    """Without parsing, and only as far as the limit. It never counts too many."""
    n, quotes = -skip, 0
    for line in io.BytesIO(data):
        quotes += line.count(b'"')
        n += quotes % 2 == 0 and bool(line.strip(b' \t\r\n,;|"'))
        if n > limits.RECORDS.most:
            break
    return n


def _cut_regular(
    data: bytes, start: int, end: int, delimiter: str, skip: int, width: int, types: dict[int, pa.DataType], comma: bool
) -> Cells | None:
    """The fast way, for a file whose rows all have the header's width and whose cells have these types. Else None."""
    quoted = data.find(b'"', start, end) >= 0
    if quoted and _has_loose_quotes(np.frombuffer(data, np.uint8)[start:end], ord(delimiter)):
        return None
    # Arrow may abort the process for want of memory. Reserving its room first, which takes no time, raises instead.
    np.empty(int(1.6 * (end - start) * len(types) / width) + min(10 * (end - start), _PARSER_BYTES), np.uint8)
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:end]),
            _read_options(end - start, width),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=list(map(str, types)),
                column_types={str(at): kind for at, kind in types.items()},
                null_values=[spell(word) for word in MISSING_WORDS for spell in (str.lower, str.upper)],
                decimal_point="," if comma else ".",
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return Cells(dict(zip(types, table.columns, strict=True)), np.arange(len(table)) + skip + 1)


def _read_options(size: int, width: int) -> pyarrow.csv.ReadOptions:
    """
    A huge file goes in a few large blocks, one at a time. Small blocks would leave its cells in a hundred thousand
    pieces, whose room is too broken up to be used again.
    """
    names = [str(at) for at in range(width)]
    if size > _HUGE:
        return pyarrow.csv.ReadOptions(column_names=names, block_size=size // 32, use_threads=False)
    return pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 21)


def _has_loose_quotes(letters: np.ndarray, delimiter: int) -> bool:
    """One that is not closed, or that opens after a space."""
    block = 1 << 22
    at = np.concatenate(
        [own + np.flatnonzero(letters[own : own + block] == ord('"')) for own in range(0, len(letters), block)]
    )
    return bool(len(at) % 2 or ((at > 1) & (letters[at - 1] == ord(" ")) & (letters[at - 2] == delimiter)).any())


def _offset(data: bytes, delimiter: str, skip: int) -> int:
    """The byte at which `skip` rows end. A row may span lines."""
    sizes = []

    def lines() -> Iterator[str]:
        for line in _lines(data):
            sizes.append(len(line.encode()))
            yield line

    for _ in islice(_reader(lines(), delimiter), skip):
        pass
    return sum(sizes)


def _rows(data: bytes, delimiter: str) -> Iterator[Row]:
    number = 0
    try:
        for row in _reader(_lines(data), delimiter, strict=True):
            number += 1
            yield row
    except csv.Error:
        raise GmwebError(f"Row {number + 1} has a stray or unclosed quotation mark. Correct it in the file.") from None


def _cut(rows: Iterable[Row], skip: int, header: Row, wanted: Sequence[int]) -> Cells:
    """In batches, since a Python string takes ten times the room of its digits."""
    remarks: list[Remark] = []
    records = _records(rows, skip, header, remarks)
    chunks: dict[int, list[pa.Array]] = {position: [] for position in wanted}
    numbers: list[int] = []
    while batch := list(islice(records, _BATCH)):
        numbers += [number for number, _ in batch]
        limits.RECORDS.check(len(numbers))
        for position, own in chunks.items():
            own.append(pa.array([row[position] for _, row in batch], pa.string()))
    columns = {position: pa.chunked_array(own, pa.string()) for position, own in chunks.items()}
    return Cells(columns, np.array(numbers, dtype=np.intp), tuple(remarks))


def _records(rows: Iterable[Row], skip: int, header: Row, remarks: list[Remark]) -> Iterator[tuple[int, Row]]:
    """All rows must be equally wide, and may differ from the header only by empty fields at the end."""
    named = max(position for position, name in enumerate(header) if name) + 1
    first, width = 0, None
    for number, row in islice(enumerate(rows, start=1), skip, None):
        if is_blank(row):
            continue
        fits_header = len(row) >= named and is_blank(row[len(header) :])
        if not fits_header or width not in (None, len(row)):
            if is_remark(row, len(header)) or is_summary(row[0]):
                remarks.append((number, text_of(row)))
                continue
            expected = f"row {first} has {width}" if fits_header else f"the header has {len(header)}"
            raise GmwebError(
                f"Row {number} has {count(len(row), 'field')} but {expected}, so values cannot be matched to columns. "
                "Correct or remove the row."
            )
        first, width = first or number, len(row)
        yield number, row
