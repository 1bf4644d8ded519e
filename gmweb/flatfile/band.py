"""Rule 7: the periods between which a record counts."""

import numpy as np

from gmweb.flatfile.filler import Filler
from gmweb.notes import On, count

SHORTEST = "The shortest usable period"
HORIZONTAL_LIMITS = ("max_period", "usable_frequency", "highpass_1", "highpass_2")
VERTICAL_LIMITS = ("max_period_vertical", "usable_frequency_vertical", "highpass_vertical")


def fill_band(table: Filler, vertical: bool, shortest: float) -> None:
    """`vertical` if the motions are. `shortest` is the least period of the file's spectra."""
    records, factor = table.records, table.rules.highpass_factor
    with np.errstate(divide="ignore", over="ignore"):
        if vertical:
            _own_limits(table)
        table.fill("max_period", 1 / table["usable_frequency"], "1 / lowest usable frequency")
        corner = np.fmax(table["highpass_1"], table["highpass_2"])
        table.fill("max_period", factor / corner, f"{factor:g} / high-pass corner")
        highest = np.where(table["highest_frequency"] > 0, table["highest_frequency"], np.nan)
        table.fill("min_period", 1 / highest, "1 / highest usable frequency")
    records["max_period"] = records.max_period.replace(np.inf, np.nan)  # a corner of 0 Hz sets no limit
    if table.rules.usable_band == "ignore":
        known = records.max_period.notna() | records.min_period.notna()
        table.warn(known, "The usable band of {n} is ignored, so filtered-out periods count.")
        return
    if table.rules.usable_band == "apply" and (unlimited := int(records.max_period.isna().sum())):
        text = f"No limit to the usable band is known for {count(unlimited)}, used at every period."
        table.notes.append(On.FILL.note(text))
    if cut := int((table["min_period"] > shortest).sum()):
        table.corrected.append(f"{SHORTEST} now leaves {count(cut)} out at the shortest periods.")


def _own_limits(table: Filler) -> None:
    """The vertical has its own filters. A record that gives none for it keeps those of the horizontals."""
    records = table.records
    has_own = records[list(VERTICAL_LIMITS)].notna().any(axis=1)
    has_other = records[list(HORIZONTAL_LIMITS)].notna().any(axis=1)
    if has_own.any():
        for name, own in zip(HORIZONTAL_LIMITS, (*VERTICAL_LIMITS, VERTICAL_LIMITS[-1]), strict=True):
            records[name] = records[name].mask(has_own, records[own])
        if table.rules.usable_band != "ignore":
            table.corrected.append("The vertical motions now have their own usable band, not the horizontals'.")
    records["min_period"] = records.min_period_vertical.fillna(records.min_period)
    if borrowed := int((has_other & ~has_own).sum()):
        text = f"The vertical has no usable band of its own in {count(borrowed)}, so the file's one band holds."
        table.notes.append(On.FILL.note(text))
