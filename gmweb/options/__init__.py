"""Groups of settings that users give by name, from Python, a flag or a form."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import field, fields
from typing import Any, TypeVar

from gmweb.errors import GmwebError, did_you_mean
from gmweb.options import limits

T = TypeVar("T")
# No sum of such numbers overflows.
LARGEST = 1e100
# Line breaks, and what XML cannot hold.
_NOT_IN_A_LINE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def option(default: Any, read: Callable[[Any, str], Any]) -> Any:
    """A field of a dataclass. `read` checks a given value, and takes the setting's name for its message."""
    return field(default=default, metadata={"read": read})


def number_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def as_number(value: Any, name: str, low: float, high: float, whole: bool = False) -> float:
    found = math.nan if isinstance(value, bool) else number_or_nan(value)
    if not low <= found <= high or not math.isfinite(found) or (whole and found % 1):
        span = f" from {low:g} to {high:g}" if high < LARGEST else f" of {low:g} or more" * (low > -LARGEST)
        given = "empty" if str(value) in ("None", "nan", "") else value
        raise GmwebError(f"{name} must be a {'whole ' * whole}number{span}, not {given}.")
    return int(found) if whole else found


def number(default: float | None, low: float, high: float = LARGEST, whole: bool = False) -> Any:
    """With a `default` of None it may stay empty."""
    return option(
        default, lambda value, name: None if value is default is None else as_number(value, name, low, high, whole)
    )


def read_numbers(values: Any, name: str, low: float, high: float) -> tuple[float, ...]:
    """From a list, or from text with commas."""
    if isinstance(values, str):
        groups_thousands = re.search(r"(?<![\d.,])\d{1,3}(,\d{3})+(?![\d.]|,\d)|\d,0\d\d(?![\d.])", values)
        if groups_thousands or (re.search(r"\d,\d", values) and ", " in values):
            raise GmwebError(f"{name} could be read in two ways: '{values}'. Write them as 0.5, 475, 2475.")
        values = [part.strip() for part in values.split(",") if part.strip()]
        if spaced := [part for part in values if len(part.split()) > 1]:
            raise GmwebError(f"{name} must be numbers with commas between them, not '{spaced[0]}'.")
    several = limits.NUMBERS.listed(values) if isinstance(values, Iterable) else [values]
    return tuple(as_number(value, f"Each of {name[0].lower()}{name[1:]}", low, high) for value in several)


def numbers(default: tuple[float, ...], low: float, high: float = LARGEST) -> Any:
    return option(default, lambda values, name: read_numbers(values, name, low, high))


def text(default: str) -> Any:
    def read(value: Any, name: str) -> str:
        letters = value.strip() if isinstance(value, str) else ""
        if not 0 < len(letters) <= 100 or _NOT_IN_A_LINE.search(letters):
            raise GmwebError(f"{name} must be one line of text, of up to 100 letters.")
        return letters

    return option(default, read)


def one_of(default: T, among: Collection[T]) -> Any:
    def read(value: Any, name: str) -> T:
        for own in among:
            if str(own).lower() == str(value).strip().lower():
                return own
        raise GmwebError(f"{name} must be one of {', '.join(map(str, among))}, not {value}.")

    return option(default, read)


def parse_options(kind: type[T], given: Any, whose: str) -> T:
    """`kind` is a dataclass of such fields. `whose` begins a sentence, as in "The map's"."""
    if isinstance(given, kind):
        return given
    if not isinstance(given := {} if given is None else given, Mapping):
        raise GmwebError(f"{whose} settings go by name, as in {{'name': value}}.")
    readers = {own.name: own.metadata["read"] for own in fields(kind)}  # type: ignore[arg-type]
    for name in given:
        if name not in readers:
            hint = did_you_mean(str(name), readers) or f" Use {', '.join(readers)}."
            raise GmwebError(f"{whose} settings have no '{name}'.{hint}")
    return kind(**{name: readers[name](value, f"{whose} {name}") for name, value in given.items()})
