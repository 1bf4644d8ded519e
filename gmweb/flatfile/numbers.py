"""Numbers as people write them: '1 200', '1.2D-03', '3x10^-2', '12 km', '38.2°N', '400*', '60%' or '1/475'."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gmweb.flatfile import units
from gmweb.flatfile.columns import Column
from gmweb.flatfile.files.table import MISSING_WORDS

_MISSING = {*MISSING_WORDS, "?", ".", "n.a.", "n.a", "nd", "n.d.", "unknown", "missing", "---", "#na", "<na>"}
# The usual codes for no value, once a spreadsheet has formatted them.
_NINES = re.compile(r"[-−]9{2,3}[.,]999|\((9{1,3}[, ]?)?999\)")
_FLAGS = dict.fromkeys(("true", "yes", "y", "t"), 1.0) | dict.fromkeys(("false", "no", "n", "f"), 0.0)
_WRITTEN = re.compile(
    r"(?P<scale>mw?\s*=?\s*)?(?P<sign>[-+]?)\s*"
    r"(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|[\d.,]*\d[.,]?)"
    r"(?:(?:[ed]|\s*[x×*·]\s*10\s*(?:\^|\*\*|(?=[-+])))\s*(?P<power>[-+]?\d{1,3}))?"
    r"(?P<minus>-?)\s*(?P<rest>.*?)[\s*†‡]*"
)
_GROUPED = r"[1-9]\d{{0,2}}(?:[{}]\d{{3}})+"
_COMPASS = {"n": 1, "e": 1, "s": -1, "w": -1}
_RAISED = re.compile("(?<=10)(?=[⁺⁻⁰¹²³⁴-⁹])")


class Read(NamedTuple):
    """
    `converted` if the cell named its unit, so that the value is in the column's. `problem` ends a sentence.

    The user is told how an `unusual` cell was read.
    """

    value: float = math.nan
    converted: bool = False
    problem: str = ""
    unusual: bool = False


def read_numbers(cells: Sequence[str], column: Column, decimal_comma: bool) -> list[Read]:
    """The different cells of one column. They tell each other whether '1,200' is a thousand or one."""
    texts = [unicodedata.normalize("NFKC", _RAISED.sub("^", own)).strip(" \t\r\n\0'").lower() for own in cells]
    found = [_WRITTEN.fullmatch(re.sub(r"[−–](?=\s*[\d.,])", "-", text)) for text in texts]
    own, other = ",." if decimal_comma else ".,"
    role = _role_of(other, own, [match["digits"] for match in found if match])
    return [_read(text, match, column, own, role) for text, match in zip(texts, found, strict=True)]


def _role_of(other: str, own: str, numbers: list[str]) -> str:
    """What the mark that is not the file's decimal mark does in this column, where three digits follow it."""
    alone = [text for text in numbers if other in text and own not in text]
    is_decimal = any(not re.fullmatch(_GROUPED.format(other), text) for text in alone)
    has_own = any(own in text for text in numbers)
    if is_decimal:
        return "" if has_own else "decimal"
    return "groups" if has_own or any(re.fullmatch(r"\d{3}", text) for text in numbers) else ""


def _read(text: str, match: re.Match[str] | None, column: Column, own: str, role: str) -> Read:
    if text in _MISSING or _NINES.fullmatch(text):
        return Read()
    if column.flag and text in _FLAGS:
        return Read(_FLAGS[text])
    if not match or (match["scale"] and column.unit != "Mw") or (match["sign"] and match["minus"]):
        return Read(problem=_why_not(text))
    digits = _plain_digits(match["digits"], own, role)
    if digits is None:
        style = "comma" if own == "," else "point"
        return Read(problem=f"which has no one reading as a number, in a file with a decimal {style}")
    value = float(f"{match['sign'] or match['minus']}{digits}e{match['power'] or 0}")
    if not math.isfinite(value):
        return Read(problem="which is not a number")
    is_plain = re.fullmatch(rf"[-+−]?\d*[{own}]?\d*(e[-+−]?\d+)?", text)
    return _with_rest(value, match["rest"], column)._replace(unusual=not is_plain)


def _why_not(text: str) -> str:
    if re.match(r"[<>≤≥]", text):
        return "which is a limit, not a number"
    if re.fullmatch(r"\([\d.,]+\)", text):
        return "which in brackets may be negative or an estimate"
    return "which is not a number"


def _plain_digits(digits: str, own: str, role: str) -> str | None:
    digits = re.sub("[ '’]", "", digits)
    marks = re.findall("[.,]", digits)
    if len(marks) > 1:
        if re.fullmatch(_GROUPED.format(marks[0]) + rf"(?:[^\d{marks[0]}]\d*)?", digits):
            return digits.replace(marks[0], "").replace(",", ".")
        return None
    if marks and marks[0] != own and re.fullmatch(_GROUPED.format(marks[0]), digits) and role != "decimal":
        return digits.replace(marks[0], "") if role else None
    return digits.replace(",", ".")


def _with_rest(value: float, rest: str, column: Column) -> Read:
    if not rest:
        return Read(value)
    if column.share and rest == "%":
        return Read(value / 100, True)
    if column.share and (below := re.fullmatch(r"/\s*([1-9]\d*)", rest)):
        return Read(value / int(below[1]), True)
    if column.compass and value >= 0 and (side := rest.lstrip("° ")) in column.compass:
        return Read(value * _COMPASS[side], True) if side else Read(value, True)
    if (converted := units.convert(np.array([value]), rest, column.unit)) is not None:
        return Read(float(converted[0]), True)
    is_unit = units.is_unit(rest) and column.unit
    return Read(problem=f"whose unit cannot become {column.unit}" if is_unit else "which is not a number")
