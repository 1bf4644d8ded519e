"""The Flatfile: records as understood, and their ground motion at any period."""

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Ints, Mask
from gmweb.errors import GmwebError
from gmweb.flatfile.filler import Fill
from gmweb.flatfile.rules import Rules
from gmweb.imt import Imt
from gmweb.notes import Note, On, count, listing

UNKNOWN_EVENT = "unknown "


@dataclass(frozen=True, eq=False)
class Flatfile:
    """
    `records` has one row a record in the columns of `columns.STANDARD`; `motions` are (N,) in g or cm/s.

    `row_numbers` (N,) are those of the records in their file. `corrected` has a sentence for each way in which the
    first release gave these records other values.
    """

    format: str
    component: str
    records: pd.DataFrame
    motions: dict[Imt, Floats]
    rules: Rules
    fills: tuple[Fill, ...]
    notes: tuple[Note, ...]
    row_numbers: Ints
    corrected: tuple[str, ...] = ()

    @cached_property
    def events(self) -> Ints:
        """(N,) Each record's earthquake, numbered in the order of the ids so that the order of rows has no effect."""
        return pd.factorize(self.records.event_id, sort=True)[0]

    @cached_property
    def stations(self) -> Ints:
        """(N,) Likewise. A record with no station id counts as a station of its own."""
        numbers = pd.factorize(self.records.station_id, sort=True)[0]
        return np.where(numbers < 0, numbers.max() + np.cumsum(numbers < 0), numbers)

    def columns_for(self, imt: Imt) -> tuple[Imt, ...]:
        """The file's own column, the two to interpolate between, or none: nothing is extrapolated."""
        if imt in self.motions:
            return (imt,)
        spectrum = [own for own in self.motions if own.kind == "SA" and self.rules.interpolation != "none"]
        above = bisect(spectrum, imt)
        return (spectrum[above - 1], spectrum[above]) if 0 < above < len(spectrum) else ()

    def observed(self, imt: Imt) -> Floats:
        """Amplitudes (N,), interpolated as ln SA against ln T between columns (default rule 8)."""
        columns = self.columns_for(imt)
        if not columns:
            why = (
                "Nothing is extrapolated" if self.rules.interpolation != "none" else "The rules allow no interpolation"
            )
            raise GmwebError(f"The flatfile does not cover {imt}: it has {self.coverage()}. {why}.")
        if len(columns) == 1:
            return self.motions[imt]
        below, above = (np.where(self.motions[own] > 0, self.motions[own], np.nan) for own in columns)
        share = np.log(imt.period / columns[0].period) / np.log(columns[1].period / columns[0].period)
        return below ** (1 - share) * above**share

    def usable(self, imt: Imt) -> Mask:
        """Default rule 7. PGA and PGV have period 0, so they always count."""
        limit = self.records.max_period.to_numpy()
        if self.rules.usable_band != "apply":
            limit = np.nan_to_num(limit) if self.rules.usable_band == "require" else np.full(len(limit), np.inf)
        too_short = imt.kind == "SA" and self.rules.usable_band != "ignore"
        too_short &= imt.period < self.records.min_period.to_numpy() * (1 - 1e-9)
        return ~((imt.period > limit * (1 + 1e-9)) | too_short)

    def rules_at(self, imt: Imt) -> dict[str, Mask]:
        """By each reason why a record's motion may not count, the records that pass."""
        is_given, is_usable = self.observed(imt) > 0, self.usable(imt)
        if not is_given.all() and self._omits_unusable:  # the band is then the cause, also between two columns
            is_usable &= is_given | np.all([self.usable(own) for own in self.columns_for(imt)], axis=0)
            is_given |= ~is_usable
        return {"No positive observation": is_given, "Beyond the usable band": is_usable}

    @cached_property
    def _omits_unusable(self) -> bool:
        """Whether the file gives no motion beyond the usable band, as New Zealand's does, going by its last period."""
        beyond = self.motions[last := max(self.motions)][~self.usable(last)]
        return bool(2 * (beyond > 0).sum() < len(beyond))

    def coverage(self) -> str:
        """Such as 'PGA, PGV and SA from 0.01 to 10 s'."""
        periods = [imt.period for imt in self.motions if imt.kind == "SA"]
        parts = [imt.kind for imt in self.motions if imt.kind != "SA"]
        if periods:
            parts.append(f"SA from {periods[0]:g} to {periods[-1]:g} s" if len(periods) > 1 else f"SA({periods[0]})")
        return listing(parts)


def unique_ids(ids: pd.Series) -> tuple[pd.Series, list[Note]]:
    """An exclusion names a record by its id, so the second record 7 becomes '7 (2)'."""
    repeated = ids.duplicated()
    if not repeated.any():
        return ids, []
    while (again := ids.duplicated()).any():
        ids = ids.mask(again, ids + " (" + (ids.groupby(ids).cumcount() + 1).astype("str") + ")")
    example = ids[repeated].iloc[0]
    text = f"{count(int(repeated.sum()))} had the id of another, and got a number, as in '{example}'."
    return ids, [On.VALUES.note(text)]
