"""Tell from its values whether a column is the earthquake's or the station's, and fill in merged cells."""

import numpy as np
import pandas as pd

from gmweb.errors import NeedsMapping
from gmweb.flatfile.layout import Layout
from gmweb.notes import Note, On, count

_OF_EARTHQUAKES = (
    *("event_id", "event_name", "event_time", "region_name", "country", "tectonic", "mag", "mag_type", "rake", "dip"),
    *("strike", "mechanism", "ztor", "width", "hypo_depth", "hypo_lat", "hypo_lon", "year", "month", "day", "hour"),
    *("minute", "clock"),
)


def is_shared(values: pd.Series, groups: pd.Series) -> bool | None:
    """Whether nearly every group of several records has one value. None where there is no such group."""
    known = values.notna() & groups.notna()
    sizes = values[known].groupby(groups[known]).agg(["size", "nunique"])
    kinds = sizes["nunique"][sizes["size"] > 1]
    return bool((kinds == 1).mean() >= 0.9) if len(kinds) else None


def fill_merged_cells(raw: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Saved as text, cells that were merged over an earthquake's records keep their value in its first row alone."""
    blank = raw.event_id.isna()
    if blank.mean() < 0.3 or blank.iloc[0] or raw.event_id.dropna().duplicated().any():
        return raw, []
    blocks = (~blank).cumsum()
    first = raw.mag.groupby(blocks).transform("first")
    if raw.mag[~blank].isna().any() or not (raw.mag.isna() | (raw.mag == first)).all():
        return raw, []
    merged = [name for name in _OF_EARTHQUAKES if raw[name][blank].isna().all()]
    text = (
        f"Each earthquake is named in its first row alone, as merged cells are saved. {count(int(blank.sum()))} "
        "took the earthquake of the row above."
    )
    return raw.assign(**{name: raw[name].groupby(blocks).ffill() for name in merged}), [On.FILL.warn(text)]


def settle_vague(raw: pd.DataFrame, layout: Layout) -> tuple[pd.DataFrame, list[Note], dict[str, str | None]]:
    """The records, and for each column that the values did not bear out, what it is instead, if anything."""
    vague = {name: own[0].header for name, own in layout.columns.items() if own[0].vague}
    instead: dict[str, str | None] = {}
    why = {}
    for name in vague.keys() & {"mag", "hypo_depth", "event_time", "clock"}:
        if is_shared(raw[name], raw.event_id) is False:
            why[name] = "differs between the records of one earthquake"
    if "mag" in vague and ("mag" in why or not (raw.mag % 1 > 0).any()):
        raise NeedsMapping(f"Column '{vague['mag']}' does not look like magnitudes. Map the one that holds Mw.")
    if "event_id" in vague and is_shared(raw.mag, raw.event_id) is False:
        raise NeedsMapping(
            f"The file has no earthquake id, and one name in '{vague['event_id']}' goes with several magnitudes. "
            "Map the column that tells the earthquakes apart."
        )
    if "station_id" in vague and raw.station_id.str.fullmatch(r"(?i)\d|[a-z]{1,2}\*?|.*(rock|soil).*").all():
        why["station_id"] = "looks like a site class"
    if places := [name for name in ("lat", "lon") if name in vague]:
        is_quakes = all(is_shared(raw[name], raw.event_id) for name in places) and _has_several_stations(raw)
        is_open = is_shared(raw[places[0]], raw.event_id) is None and not is_shared(raw[places[0]], raw.station_id)
        for name in places:
            if is_quakes and f"hypo_{name}" not in layout.columns:
                instead[name] = f"hypo_{name}"
            elif is_quakes or (is_open and layout.columns[name][0].meant and f"hypo_{name}" not in layout.columns):
                why[name] = "may be the earthquake's or the station's"
    moved = {str(other): raw[name] for name, other in instead.items()}
    emptied = {name: raw[name].mask(np.ones(len(raw), bool)) for name in (*instead, *why)}
    notes = [
        On.READING.note(f"Column '{vague[name]}' has one value for each earthquake, so it is not the station's.")
        for name in instead
    ] + [
        On.READING.warn(f"Column '{vague[name]}' {text}, so it was not read. Map it if you need it.")
        for name, text in sorted(why.items())
    ]
    return raw.assign(**emptied, **moved), notes, instead | dict.fromkeys(why)


def _has_several_stations(raw: pd.DataFrame) -> bool:
    """One station's records of one earthquake share their place too."""
    return any(is_shared(raw[name], raw.event_id) is False for name in ("station_id", "rjb", "rrup", "repi", "rhypo"))
