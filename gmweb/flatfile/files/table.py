"""A table of text, and how its header is found among the first rows of a file."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress

import numpy as np
import pyarrow as pa

from gmweb.arrays import Ints
from gmweb.errors import GmwebError
from gmweb.flatfile.files.decoding import ACCEPTED
from gmweb.flatfile.files.remarks import Remark
from gmweb.notes import Note

Row = list[str]
Score = Callable[[Row], int]

TOP_ROWS = 60
MISSING_WORDS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "–", "—")
# With fewer known names, a row may be a title or a record that happens to hold one.
ENOUGH_NAMES = 3
_CERTAIN = 20
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")
NUMERIC = re.compile(r"\s*[-+]?[.,]?\d")


@dataclass(frozen=True, eq=False)
class Cells:
    """Text or float64 by column position, and the row number that a spreadsheet would show for each record."""

    columns: dict[int, pa.ChunkedArray]
    row_numbers: Ints
    remarks: tuple[Remark, ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    """
    A header, the first rows below it, and a way to all the cells.

    `cells(wanted, numeric)` parses only the `wanted` columns. The `numeric` ones among them may come as numbers.
    `titles` are the texts above the header.
    """

    header: Row
    first_rows: list[Row]
    cells: Callable[[Sequence[int], Collection[int]], Cells]
    decimal_comma: bool = False
    notes: tuple[Note, ...] = ()
    titles: tuple[str, ...] = ()

    def without_cells(self) -> "Table":
        """Its heading alone, so that the file's text, which may take gigabytes, can go."""
        return replace(self, cells=lambda wanted, numeric: Cells({}, np.empty(0, np.intp)))


def find_header(tops: Mapping[str, list[Row]], score: Score) -> tuple[str, int]:
    """Which reading of the file (a delimiter or a sheet) and which row. With few known names, its shape decides."""
    scores = {}
    for key, rows in tops.items():
        for at, row in enumerate(rows):
            scores[key, at] = score(row)
            if scores[key, at] >= _CERTAIN:
                break
    if not scores:
        raise GmwebError(f"The file holds no table. {ACCEPTED}")
    best = max(scores, key=scores.__getitem__)
    if scores[best] < ENOUGH_NAMES:
        shaped = {(key, at): _names_above_numbers(tops[key], at) for key, at in scores}
        if max(shaped.values()) >= ENOUGH_NAMES:
            return max(shaped, key=lambda place: (shaped[place] >= ENOUGH_NAMES, scores[place], shaped[place]))
    if scores[best] == 0:
        raise GmwebError(
            f"No flatfile header was found in the first {TOP_ROWS} rows. "
            "A flatfile has a row of column names, such as event_id, mag, rjb, vs30 and PGA, and then a row a record."
        )
    return best


def _names_above_numbers(rows: list[Row], at: int) -> int:
    """How many words a row has, if a row just below is as wide and has numbers in place of several of them."""
    words = [bool(cell.strip()) and not NUMERIC.match(cell) for cell in rows[at]]
    for below in rows[at + 1 : at + 4]:
        if len(below) == len(words) and sum(map(bool, map(NUMERIC.match, compress(below, words)))) >= ENOUGH_NAMES:
            return sum(words)
    return 0


def tidy_header(row: Row) -> Row:
    return [" ".join(cell.split()).translate(_WIDE_BRACKETS) for cell in row]


def is_blank(row: Row) -> bool:
    return not "".join(row).strip()


def has_decimal_comma(rows: list[Row]) -> bool:
    text = "\0".join(["", *chain.from_iterable(rows), ""])
    if "," not in text:
        return False
    marks = re.findall(r"\0 *-?\d+([.,])[-+\deE]+ *(?=\0)", text)
    return marks.count(",") > marks.count(".")
