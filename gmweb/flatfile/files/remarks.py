"""Rows among the records that are none: footnotes, comments, rules, and a spreadsheet's totals."""

import re
from collections.abc import Sequence

from gmweb.notes import Note, On, count, listing

Remark = tuple[int, str]

_SUMS = ("total", "grand total", "subtotal", "sum", "mean", "average", "median")
SUMMARIES = [word + end for word in _SUMS for end in ("", "s", ":", "s:")]
_MARKED = re.compile(r"(?i)[*†‡%#/]+(\s|$)|(notes?|sources?|references?|n\.?b\.?|units?|remarks?|comments?)\s*:")
_RULE = re.compile(r"[-=_*+:|` ]{3,}")
_NUMBER = re.compile(r"[-+−]?[\d.,]+(e[-+]?\d+)?", re.I)


def is_summary(text: str) -> bool:
    return text.strip().lower() in SUMMARIES


def is_remark(row: Sequence[str], width: int) -> bool:
    """`width` is the table's. A row with numbers may be a damaged record, so only a mark makes that a remark."""
    cells = [cell.strip() for cell in row if cell.strip()]
    if not cells:
        return False
    if all(map(_RULE.fullmatch, cells)):
        return True
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    if _MARKED.match(cells[0]):
        return numbers < 2
    is_prose = bool(re.search(r"[^\W\d]\S*\s+\S*[^\W\d]|:$|^[*†‡#]", cells[0]))
    return is_prose and not numbers and len(cells) <= width / 2


def text_of(row: Sequence[str]) -> str:
    return ", ".join(cell.strip() for cell in row if cell.strip())


def remark_notes(remarks: Sequence[Remark]) -> list[Note]:
    said = [f"row {number} ('{text[:60]}')" for number, text in sorted(remarks) if not _RULE.match(text)]
    return [On.READING.note(f"{count(len(said), 'row')} held no record: {listing(said, 5)}.")] if said else []
