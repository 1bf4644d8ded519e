"""A header as people lay it out: under a title, in two rows, or with its units above or below it."""

import re
from collections import Counter
from dataclasses import dataclass

from gmweb.flatfile.files.remarks import is_remark
from gmweb.flatfile.files.table import NUMERIC, Row, Score, is_blank, tidy_header
from gmweb.flatfile.units import is_unit
from gmweb.notes import Note, On, count


@dataclass(frozen=True)
class Heading:
    """`skip` rows come before the records. `titles` are the texts above the header."""

    header: Row
    skip: int
    titles: tuple[str, ...]
    notes: tuple[Note, ...]


def read_heading(top: list[Row], at: int, score: Score, units_row: bool) -> Heading:
    """`at` is the row with the most known names."""
    header, skip, notes = tidy_header(top[at]), at + 1, []
    above = [number for number in range(at) if not is_blank(top[number])]
    below = (number for number in range(at + 1, len(top)) if units_row and not is_blank(top[number]))
    titles = [cell.strip() for number in above for cell in dict.fromkeys(top[number]) if cell.strip()]

    if above and _holds_units(upper := _as_wide(top[above[-1]], header)):
        header, titles = _with_units(header, upper), [own for own in titles if not is_unit(own)]
        notes.append(On.UNITS.note(f"Row {above.pop() + 1}, above the header, was read as the units."))
    elif above and score(both := _joined(_as_wide(top[above[-1]], header), header, score)) > score(header):
        notes.append(On.READING.note(f"Rows {above.pop() + 1} and {at + 1} were read as one header."))
        header = both
    if above:
        text = f"The header is in row {at + 1}, below {count(len(above), 'row')} of text."
        notes.append(On.READING.note(text))

    following = next(below, None)
    if following is not None and _continues(header, lower := _as_wide(top[following], header), score):
        titles += [cell for cell in header if cell and not score([cell])]
        header, skip = _joined(header, lower, score), following + 1
        notes.append(On.READING.note(f"Rows {at + 1} and {skip} were read as one header."))
        following = next(below, None)
    if following is not None and len(lower := top[following]) == len(header) and _is_units_row(lower):
        header, skip = _with_units(header, lower), following + 1
        notes.append(On.READING.note(f"Row {skip} holds no numbers and was read as the units."))
    return Heading(header, skip, tuple(titles), tuple(notes))


def _as_wide(row: Row, header: Row) -> Row:
    return (tidy_header(row) + [""] * len(header))[: len(header)]


def _unit(cell: str) -> str:
    return "" if re.fullmatch(r"(?i)\W*(units?|n/a|none)?\W*", cell) and not is_unit(cell) else cell.strip("()[]- ")


def _holds_units(row: Row) -> bool:
    """A unit in the first cell alone is a title."""
    named = list(filter(None, map(_unit, row)))
    return any(map(is_unit, row[1:])) and 2 * sum(map(is_unit, named)) > len(named)


def _is_units_row(row: Row) -> bool:
    if any(NUMERIC.match(cell) and not is_unit(cell) for cell in row):
        return False
    return any(map(is_unit, row)) or not is_remark(row, len(row))


def _with_units(header: Row, row: Row) -> Row:
    """A cell that is merged over both rows repeats the name."""
    named = [_unit(cell) if cell.strip() != name else "" for name, cell in zip(header, row, strict=True)]
    return [f"{name} ({unit})" if unit else name for name, unit in zip(header, named, strict=True)]


def _continues(header: Row, lower: Row, score: Score) -> bool:
    """A record has a number under some known name, where the second row of a header has none."""
    if any(NUMERIC.match(cell) and score([name]) for name, cell in zip(header, lower, strict=True)):
        return False
    return not _holds_units(lower) and score(_joined(header, lower, score)) > score(header)


def _joined(upper: Row, lower: Row, score: Score) -> Row:
    """A name above holds up to the next, as a merged cell does. It is kept where it completes the name below."""
    names, group, times = [], "", Counter(lower)
    for above, below in zip(upper, lower, strict=True):
        group = above or group
        if not below or below == above:
            names.append(above)
        elif score([below]) and times[below] == 1:
            names.append(below)
        else:
            names.append(next((own for own in (f"{group} {below}".strip(), below, above) if score([own])), below))
    return names
