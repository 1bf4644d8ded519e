"""Settle the unit of a file's accelerations. Where the file leaves it open, the user must say."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Ints
from gmweb.errors import GmwebError, NeedsMapping
from gmweb.flatfile import units
from gmweb.flatfile.headers import Source
from gmweb.flatfile.layout import Layout
from gmweb.imt import Imt
from gmweb.notes import Note, On, listing

_HOW_TO_SAY = "Put the unit in the headers, as in 'PGA (cm/s2)', or give the units."


@dataclass(frozen=True, eq=False)
class Scale:
    """
    What turns accelerations whose header names no unit into g, after any logarithm to this `base` is undone.

    It is `assumed` if only the file's names imply it, and `is_open` if the user's word needs to overrule nothing.
    Where nothing implies it there is a `question`, which the values can answer if the unit `may_be_g`.
    """

    factor: Floats | float
    notes: tuple[Note, ...]
    base: float | None = None
    assumed: bool = False
    is_open: bool = False
    question: str = ""
    may_be_g: bool = False

    @property
    def is_unstated(self) -> bool:
        return self.assumed or bool(self.question)


def check_unit(given: str | None) -> None:
    if given is not None and np.isnan(_to_g(units.split_logarithm(str(given))[1])):
        raise GmwebError(
            f"'{given}' is not a unit of acceleration. Use one of {', '.join(units.LINEAR_UNITS)}, "
            "with ln or log10 before it for a logarithm."
        )


def _to_g(unit: str) -> float:
    return units.factor(unit, "g") or np.nan


def _sources(layout: Layout) -> list[Source]:
    return [source for imt, group in layout.motions.items() if imt.unit == "g" for source in group.values()]


def _as_given(given: str, note: Note, is_open: bool) -> Scale:
    base, linear = units.split_logarithm(given)
    return Scale(_to_g(linear), (note,), base, is_open=is_open)


def overruled_scale(given: str) -> Scale:
    note = On.UNITS.warn(f"All accelerations were read in {given}, as asked, whatever the file says.")
    return _as_given(given, note, is_open=False)


def acceleration_scale(layout: Layout, given: str | None, by_record: pd.Series, row_numbers: Ints) -> Scale:
    """`by_record` is the file's column of units. It and the headers come first, then the format, then `given`."""
    named = {units.split_logarithm(unit)[1] for source in _sources(layout) for unit in source.units} - {""}
    silent = [source for source in _sources(layout) if not source.units]
    own = layout.format.acceleration_unit
    if by_record.notna().any():
        stated, assumed = named | set(by_record.dropna()), False
        factor: Floats | float = _by_record(by_record, named, given, row_numbers)
        text = f"Accelerations were read in each record's own unit: {listing(by_record.dropna().unique())}."
        notes = [On.UNITS.note(text)]
    elif given and silent and not own:
        return _as_given(given, On.UNITS.note(f"Accelerations with no unit were read in {given}, as asked."), False)
    else:
        unit = own or "g"
        disagreeing = sorted(name for name in named if abs(_to_g(name) - _to_g(unit)) > 0)
        if silent and (disagreeing or not (own or _has_own_names(layout, silent))):
            hint = f", and others are in {listing(disagreeing)}" if disagreeing else ""
            how = _HOW_TO_SAY if not own else "Put the unit in every such header."
            question = f"The file does not give the units of column '{silent[0].header}'{hint}. {how}"
            if disagreeing:
                raise NeedsMapping(question, "" if own else "Use --units UNIT.")
            is_mapped = any(name == "mag" or isinstance(name, Imt) for name in layout.mapped)
            return Scale(1.0, (), is_open=True, question=question, may_be_g=not is_mapped)
        stated, assumed, factor = named | ({unit} if silent else set()), not named, _to_g(unit)
        notes = [On.UNITS.note(f"Accelerations with no unit in their header were read in {unit}.")] if silent else []
    if given and any(_to_g(name) != _to_g(given) for name in stated):
        text = f"The file's accelerations are in {listing(sorted(stated))}, so {given} was not used."
        notes.append(On.UNITS.warn(f"{text} If the file is wrong, overrule its units."))
    return Scale(factor, tuple(notes), assumed=assumed, is_open=assumed and not own)


def _has_own_names(layout: Layout, silent: list[Source]) -> bool:
    """A file under gmweb's own names is in gmweb's units."""
    is_own = all(source.header.upper().startswith(("PGA", "SA")) for source in silent)
    return is_own and layout.columns["mag"][0].header.lower() == "mag"


def _by_record(by_record: pd.Series, named: set[str], given: str | None, row_numbers: Ints) -> Floats:
    typed = by_record.fillna(given or min(named, default=""))
    factors = typed.map({unit: _to_g(unit) for unit in typed.unique()}).to_numpy(dtype=float)
    for wrong, why in (
        (np.isnan(factors), "which is not a unit that gmweb knows"),
        *((np.abs(factors - _to_g(unit)) > 0, f"but a header says {unit}") for unit in sorted(named)),
    ):
        if wrong.any():
            at = int(wrong.argmax())
            raise NeedsMapping(
                f"Row {row_numbers[at]} gives its unit of acceleration as '{typed[at]}', {why}. "
                "Correct the file, or overrule its units."
            )
    return factors
