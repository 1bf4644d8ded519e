"""A short table, such as one of scenarios, in any spelling that a flatfile may have."""

import re
from collections.abc import Collection, Mapping

import pandas as pd

from gmweb.errors import GmwebError, OverLimit
from gmweb.flatfile.cells import CellReader
from gmweb.flatfile.columns import Column
from gmweb.flatfile.files import open_table
from gmweb.flatfile.files.table import NUMERIC, Table
from gmweb.flatfile.headers import Source, base_key, key, units_of
from gmweb.flatfile.meanings import meaning_of, small_meaning_of
from gmweb.flatfile.measures import measure_of
from gmweb.flatfile.mechanisms import mechanism_code
from gmweb.flatfile.stated import stated_unit
from gmweb.notes import listing
from gmweb.options import limits

_LABEL = re.compile(
    r"unnamed\d*|(scenario|source|rupture|fault|zone|row|case)?(name|id|no|nr|n|num|number|index|label)?"
    r"|(comment|remark|note|description|reference|ref|author|date)s?"
)
# In 'Rate (M > 5)' the brackets hold no unit.
_OF_TIME = re.compile(r"(?i)y(ea)?r|\b[km]?a\b|ann|centur|month|day|%")


def read_small_table(
    data: bytes,
    columns: Mapping[str, Column],
    required: Collection[str],
    what: str,
    others: bool = False,
    blank: Collection[str] = (),
    as_typed: bool = False,
) -> pd.DataFrame:
    """
    Names and comments are passed over. Another column of numbers is refused, since it may be one that was meant to
    count, unless `others` are usual. Only the `blank` columns may have empty cells. Text `as_typed` keeps its '1.0'.
    """
    names = {key(text): name for name, column in columns.items() for text in (column.label, name)}

    def named(header: str) -> tuple[str | None, tuple[str, ...]]:
        if name := names.get(base_key(header)):
            return name, units_of(header)
        found = small_meaning_of(header, columns) or meaning_of(header)
        return (found.name, found.units) if found and found.name in columns else (None, ())

    optional = [name for name in columns if name not in required]
    expected = f"{what} needs the columns {listing(required)}{f', and may have {listing(optional)}' * bool(optional)}."
    all_text = all(own.text for own in columns.values())
    try:
        table = open_table(data, lambda row: len({named(cell)[0] for cell in row} - {None}), units_row=not all_text)
    except OverLimit:
        raise
    except GmwebError as error:
        raise GmwebError(expected if "header" in str(error) else f"{str(error).split('. ')[0]}. {expected}") from None

    sources: dict[str, Source] = {}
    unnamed = columns.keys() - {named(header)[0] for header in table.header}
    # gmweb's own names come first, so that 'Comment' does not repeat 'reason'.
    for position, header in sorted(enumerate(table.header), key=lambda own: base_key(own[1]) not in names):
        name, units = named(header)
        if name is None and "mechanism" in columns and _holds_mechanisms(table, position):
            name = "mechanism"
        base = None
        if name is None and (motion := measure_of(header)) and str(motion.imt) in unnamed and motion.is_whole:
            name, units, base = str(motion.imt), motion.units, motion.base
        if name is not None and name not in sources:
            units = _units(columns[name], units or stated_unit(name, table.titles))
            sources[name] = Source(position, header, units, base=base)
        elif base_key(header) in names or not (
            _LABEL.fullmatch(base_key(header))
            or (name is None and _is_other(table, position, others and not key(header).startswith(tuple(names))))
        ):
            problem = "repeats one" if name else "is none of them"
            raise GmwebError(f"{expected} Rename or remove '{header[:40]}', which {problem}.")
    if lacking := [name for name in required if name not in sources]:
        raise GmwebError(f"{expected} It has no {listing(lacking)}.")
    sources = dict(sorted(sources.items(), key=lambda own: own[1].position))
    return _read(table, sources, columns, blank, as_typed)


def _units(column: Column, named: tuple[str, ...]) -> tuple[str, ...]:
    if column.unit == "Mw":
        return ()
    return tuple(own for own in named if column.unit != "1/yr" or _OF_TIME.search(own))


def _cells(table: Table, position: int) -> list[str]:
    return [row[position].strip() for row in table.first_rows if position < len(row) and row[position].strip()]


def _holds_mechanisms(table: Table, position: int) -> bool:
    cells = _cells(table, position)
    return bool(cells) and all(len(cell) > 1 and mechanism_code(cell) for cell in cells)


def _is_other(table: Table, position: int, numbers_too: bool) -> bool:
    cells = _cells(table, position)
    return numbers_too or 2 * sum(bool(NUMERIC.match(cell)) for cell in cells) <= len(cells)


def _read(
    table: Table, sources: dict[str, Source], columns: Mapping[str, Column], blank: Collection[str], as_typed: bool
) -> pd.DataFrame:
    cells = table.cells([own.position for own in sources.values()], ())
    reader = CellReader(cells, table.decimal_comma, table.header, advice="Correct it.")
    limits.TABLE_ROWS.check(len(reader.row_numbers))
    found = pd.DataFrame(
        {
            name: _unguarded(reader.text(own, as_typed=as_typed))
            if columns[name].text
            else reader.values(own, columns[name])
            for name, own in sources.items()
        }
    )
    if impossible := [note for note in reader.notes if note.warning]:
        raise GmwebError(f"{impossible[0].text.rsplit('. ', 1)[0]}. Correct it.")
    for name, own in sources.items():
        if name not in blank and (empty := found[name].isna().to_numpy()).any():
            raise GmwebError(f"Row {reader.row_numbers[empty.argmax()]} has no '{own.header}'. Fill it in.")
    return found


def _unguarded(text: pd.Series) -> pd.Series:
    """A download puts an apostrophe before text that a spreadsheet would run."""
    return text.str.replace(r"^'([=+\-@])", r"\1", regex=True)
