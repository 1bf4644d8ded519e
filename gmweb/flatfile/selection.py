"""The user's choice of records, and a count of those that each part of it removes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gmweb.arrays import Ints, Mask
from gmweb.errors import GmwebError, did_you_mean
from gmweb.flatfile import mechanisms
from gmweb.flatfile.columns import COLUMNS, OPTIONAL, STANDARD
from gmweb.flatfile.exclusions import Exclusion, exclusion_rules
from gmweb.notes import listing

_NUMERIC = [name for name, column in (STANDARD | OPTIONAL).items() if not column.text]


@dataclass(frozen=True)
class Range:
    """Ends included; None is open."""

    column: str
    low: float | None
    high: float | None

    def __str__(self) -> str:
        column = COLUMNS[self.column]
        if self.low is None or self.high is None:
            span = f"up to {self.high:g}" if self.low is None else f"from {self.low:g}"
        else:
            span = f"{self.low:g} to {self.high:g}"
        return f"{column.label} {span} {column.unit}".strip()


@dataclass(frozen=True)
class Selection:
    """No `mechanisms` means all of them."""

    ranges: tuple[Range, ...] = ()
    mechanisms: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.ranges or self.mechanisms)

    def __str__(self) -> str:
        styles = ", ".join(mechanisms.NAMES[code].lower() for code in self.mechanisms)
        return "; ".join(filter(None, [*map(str, self.ranges), styles])) or "all records"

    def arguments(self) -> dict[str, Any]:
        """What `parse_selection` turns back into this, fit for JSON."""
        return {own.column: [own.low, own.high] for own in self.ranges} | {"mechanism": self.mechanisms}

    def limits(self, column: str) -> tuple[float | None, float | None]:
        return next(((own.low, own.high) for own in self.ranges if own.column == column), (None, None))


@dataclass(frozen=True, eq=False)
class Selected:
    """The rows of the flatfile that remain, and how many each rule removed of those that reached it."""

    rows: Ints
    removed: dict[str, int]


# Bertin et al., section 3.2. They do not say which distance; five of their nine GMPEs use Rjb.
# They keep only normal, strike-slip and reverse faulting, so oblique earthquakes are left out.
PRESETS = {"bertin": {"mag": (5, 7.3), "rjb": (4, 150), "vs30": (300, 1200), "mechanism": ("SS", "NF", "TF")}}


def parse_selection(select: "Selection | str | Mapping[str, Any] | None") -> Selection:
    """From a preset's name, or from {column: (low, high), 'mechanism': codes}."""
    if isinstance(select, Selection):
        return select
    if isinstance(select, str):
        if select not in PRESETS:
            raise GmwebError(f"'{select}' is not a preset selection. Use {', '.join(PRESETS)}.")
        select = PRESETS[select]
    select = dict(select or {})
    codes = _parse_mechanisms(select.pop("mechanism", None) or ())
    ranges = [_parse_range(name, ends) for name, ends in select.items()]
    bounded = [own for own in ranges if (own.low, own.high) != (None, None)]
    return Selection(tuple(sorted(bounded, key=lambda own: _NUMERIC.index(own.column))), codes)


def _parse_mechanisms(texts: str | Iterable[str]) -> tuple[str, ...]:
    chosen = {
        str(text): mechanisms.mechanism_code(str(text)) for text in ([texts] if isinstance(texts, str) else texts)
    }
    for text, code in chosen.items():
        if code is None:
            raise GmwebError(f"'{text}' is not a mechanism. Use {', '.join(mechanisms.NAMES)}.")
    return tuple(code for code in mechanisms.NAMES if code in chosen.values())


def _parse_range(name: str, ends: Any) -> Range:
    if name not in _NUMERIC:
        hint = did_you_mean(name, [*_NUMERIC, "mechanism"]) or " Use mag, rjb, vs30, hypo_depth or another predictor."
        raise GmwebError(f"Records cannot be selected by '{name}'.{hint}")
    try:
        low, high = (None if end is None else float(end) for end in (() if isinstance(ends, str) else ends))
    except (TypeError, ValueError):
        low = high = math.nan
    if any(end is not None and math.isnan(end) for end in (low, high)):
        raise GmwebError(
            f"The selection on {name} must be two numbers, low and high, of which either may be left open."
        )
    if low is not None and high is not None and low > high:
        raise GmwebError(f"The selection on {name} is reversed: {low:g} is above {high:g}. Put the lower end first.")
    return Range(name, low, high)


def select_records(records: pd.DataFrame, selection: Selection, exclusions: Sequence[Exclusion] = ()) -> Selected:
    """Default rule 2, the selection, then exclusions. A record whose value is unknown is not inside any range."""
    rules: dict[str, Mask] = {"No moment magnitude": records.mag.notna().to_numpy()}
    for own in selection.ranges:
        if own.column not in records:
            raise GmwebError(f"The flatfile has no column {own.column} to select by.")
        values = records[own.column].to_numpy()
        if own.column != "mag" and np.isnan(values).any():
            rules[f"{COLUMNS[own.column].label} unknown, so not selected"] = ~np.isnan(values)
        low, high = -np.inf if own.low is None else own.low, np.inf if own.high is None else own.high
        rules[f"Outside the selection ({own})"] = (values >= low) & (values <= high)
    if selection.mechanisms:
        others = listing(
            mechanisms.NAMES[code].lower() for code in sorted(set(records.mechanism) - set(selection.mechanisms))
        )
        name = f"Mechanism not selected ({others or 'none'})"
        rules[name] = records.mechanism.isin(selection.mechanisms).to_numpy()
    keep, removed = apply_rules(rules | exclusion_rules(records, exclusions), len(records))
    return Selected(np.flatnonzero(keep), removed)


def apply_rules(rules: Mapping[str, Mask], n: int) -> tuple[Mask, dict[str, int]]:
    """Which of n records pass every rule. A record counts against the first rule that it fails."""
    keep = np.ones(n, dtype=bool)
    removed = {}
    for name, passes in rules.items():
        removed[name] = int((keep & ~passes).sum())
        keep &= passes
    return keep, removed
