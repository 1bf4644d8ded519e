"""What a selection can ask of one column: a range of numbers, a span of dates, or some values."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gmweb.arrays import Mask
from gmweb.errors import GmwebError, did_you_mean
from gmweb.flatfile import tectonics, times
from gmweb.flatfile.columns import OPTIONAL, STANDARD, Column
from gmweb.notes import listing

SELECTABLE = STANDARD | OPTIONAL
_DATE = r"\d{4}(?:-\d\d?(?:-\d\d?(?:[T ]\d\d:\d\d(?::\d\d)?)?)?)?"
_FLAGS = {"yes": "1", "true": "1", "no": "0", "false": "0"}


def column_of(name: str) -> Column:
    """A header of the file is its own label."""
    return SELECTABLE.get(name) or Column(name)


def _span(low: str | None, high: str | None) -> str:
    return f"up to {high}" if low is None else f"from {low}" if high is None else f"{low} to {high}"


@dataclass(frozen=True)
class Range:
    """Ends included; None is open."""

    name: str
    low: float | None
    high: float | None

    def __str__(self) -> str:
        column, ends = column_of(self.name), (None if end is None else f"{end:g}" for end in (self.low, self.high))
        return f"{column.label} {_span(*ends)} {column.unit}".strip()

    def argument(self) -> list[float | None]:
        return [self.low, self.high]

    def judge(self, values: pd.Series) -> tuple[Mask, Mask]:
        """Which values are known, and which pass."""
        if values.dtype.kind not in "fiub":
            raise GmwebError(f"{self.name} holds text, so it has no range. Name its values, as in {self.name}=A,B.")
        low, high = -np.inf if self.low is None else self.low, np.inf if self.high is None else self.high
        return values.notna().to_numpy(), values.between(low, high).to_numpy()


@dataclass(frozen=True)
class Dates:
    """Each end is a year, a month, a day or a time in ISO 8601, and all of it is included."""

    name: str
    low: str | None
    high: str | None

    def __str__(self) -> str:
        return f"{column_of(self.name).label} {_span(self.low, self.high)}"

    def argument(self) -> list[str | None]:
        return [self.low, self.high]

    def limits(self) -> tuple[np.datetime64, np.datetime64]:
        """The first second inside, and the first after."""
        first, last = np.datetime64(self.low or "0001"), np.datetime64(self.high or "9999")
        after = last + np.array(1, last.dtype.str.replace("M8", "m8"))  # one of its own unit
        return first.astype("datetime64[s]"), np.datetime64(after, "s")

    def judge(self, values: pd.Series) -> tuple[Mask, Mask]:
        text = values.astype("str") if self.name == "event_time" else times.from_text(values.astype("str"))[0]
        moments = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True).dt.tz_localize(None)
        if moments.isna().all():
            such = f" such as '{text.dropna().iloc[0]}'" if text.notna().any() else ""
            raise GmwebError(f"The values of {self.name}{such} are not clearly dates. Write them as 2010-01-31.")
        seconds, (first, after) = moments.to_numpy("datetime64[s]"), self.limits()
        return moments.notna().to_numpy(), (seconds >= first) & (seconds < after)


@dataclass(frozen=True)
class Values:
    name: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{column_of(self.name).label}: {listing((value_label(self.name, own) for own in self.values), 6)}"

    def argument(self) -> list[str]:
        return list(self.values)

    def judge(self, values: pd.Series) -> tuple[Mask, Mask]:
        which, distinct = values.factorize()
        found = matching(self.values, [*map(as_text, distinct)], self.name)
        return which >= 0, np.isin(which, found)


Criterion = Range | Dates | Values


def value_label(name: str, value: str) -> str:
    if name == "tectonic":
        return tectonics.NAMES.get(value, value)
    return {"0": "no", "1": "yes"}.get(value, value) if column_of(name).flag else value


def as_text(value: object) -> str:
    return f"{float(value):.15g}" if isinstance(value, Real) and not isinstance(value, str) else str(value).strip()


def _folded(text: str) -> str:
    text = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"[.,]?0*$", "", text).replace(",", ".") if re.fullmatch(r"-?\d+[.,]\d*", text) else text


def matching(wanted: Sequence[str], present: Sequence[str], name: str) -> list[int]:
    """Where the `wanted` are among the `present`. Case, spaces and 326.0 for 326 matter only to tell two apart."""
    by_fold: dict[str, list[int]] = {}
    for at, own in enumerate(present):
        by_fold.setdefault(_folded(own), []).append(at)
    if not all(_folded(own) in by_fold for own in wanted) and _folded(whole := ",".join(wanted)) in by_fold:
        wanted = [whole]  # one value, with a comma in it
    found = []
    for own in wanted:
        if not (places := by_fold.get(_folded(own))):
            there = listing((f"'{it}'" for it in sorted(present)), 20)
            hint = did_you_mean(own, present[:5000]) if len(present) > 20 else ""
            raise GmwebError(f"No record has '{own}' for {name}.{hint} The records have {there}.")
        is_id = name.endswith("_id")
        found += [at for at in places if is_id and present[at] == own] or places
    return found


def parse_criterion(name: str, given: Any) -> Criterion | None:
    """From text as on the command line, two ends, or values. None if it asks for nothing."""
    column = SELECTABLE.get(name)
    if name == "event_time":
        return _parse_dates(name, given)
    if column and column.text:
        return _parse_values(name, given)
    if isinstance(given, str) and re.fullmatch(r"[-+.\deE\s]*:[-+.\deE\s]*", given):
        ends: Any = [end.strip() or None for end in given.split(":")]
        with suppress(ValueError):
            ends = [end and float(end) for end in ends]
    else:
        ends = given
    is_pair = isinstance(ends, list | tuple | np.ndarray) and len(ends) == 2
    if not column and is_pair and all(end is None or _is_date(end) for end in ends) and any(ends):
        return _parse_dates(name, ends)
    are_ends = is_pair and (bool(column) or not all(isinstance(end, str) for end in ends))
    if are_ends or (column and column.unit):
        return _parse_range(name, ends)
    return _parse_values(name, given)


def _is_date(end: object) -> bool:
    return isinstance(end, date) or (isinstance(end, str) and "-" in end and bool(re.fullmatch(_DATE, end)))


def _parse_range(name: str, ends: Any) -> Range | None:
    try:
        low, high = (None if end is None else float(end) for end in (() if isinstance(ends, str) else ends))
    except (TypeError, ValueError, OverflowError):
        low = high = math.nan
    if any(end is not None and math.isnan(end) for end in (low, high)):
        typed = f"{name}={ends} is not a range. " if isinstance(ends, str) else ""
        raise GmwebError(
            f"{typed}The selection on {name} must be two numbers, low and high, of which either may be left open, "
            "as in 5:7 or :200."
        )
    if low is not None and high is not None and low > high:
        raise GmwebError(f"The selection on {name} is reversed: {low:g} is above {high:g}. Put the lower end first.")
    return None if low is None and high is None else Range(name, low, high)


def _parse_dates(name: str, given: Any) -> Dates | None:
    problem = GmwebError(
        f"The selection on {name} must be two dates, of which either may be left open, as in 2010-01-31: or 1995:2010."
    )
    if isinstance(given, str):
        found = re.fullmatch(rf"\s*({_DATE})?\s*:\s*({_DATE})?\s*", given)
        given = found.groups() if found else (given, given)
    try:
        low, high = (_iso(end) for end in given)
        first, after = (dates := Dates(name, low, high)).limits()
    except (TypeError, ValueError, OverflowError):
        raise problem from None
    if first >= after:
        raise GmwebError(f"The selection on {name} is reversed: {low} is after {high}. Put the earlier date first.")
    return dates if low or high else None


def _iso(end: object) -> str | None:
    if end is None or end == "":
        return None
    # A timestamp of midnight stands for its day.
    text = str(end)[:19].removesuffix(" 00:00:00") if isinstance(end, date | np.datetime64) else as_text(end)
    if not re.fullmatch(_DATE, text):
        raise ValueError(text)
    return re.sub(r"-(\d)(?!\d)", r"-0\1", text).replace(" ", "T")


def _parse_values(name: str, given: Any) -> Values | None:
    if isinstance(given, str):
        several = next(csv.reader([" ".join(given.split())], skipinitialspace=True))
        if not any(several):
            raise GmwebError(f"The selection on {name} names no value. Write {name}=A,B.")
    else:
        several = list(given) if isinstance(given, Iterable) else [] if given is None else [given]
    texts = [text for own in several if (text := as_text(own))]
    if name == "tectonic":
        texts = [_tectonic_class(text) for text in texts]
    elif column_of(name).flag:
        texts = [_FLAGS.get(text.lower(), text) for text in texts]
    return Values(name, tuple(dict.fromkeys(sorted(texts) if isinstance(given, set) else texts))) if texts else None


def _tectonic_class(text: str) -> str:
    if not (code := tectonics.class_of(text)):
        raise GmwebError(f"'{text}' is not a tectonic class. Use {', '.join(tectonics.NAMES)}.")
    return code
