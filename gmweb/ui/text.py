"""Text for pages."""

import re

import pandas as pd

from gmweb.flatfile.columns import COLUMNS
from gmweb.imt import Imt
from gmweb.notes import count
from gmweb.residuals.trends import Trend
from gmweb.study.trees import with_titles


def plain(text: str) -> str:
    """Text that Streamlit's Markdown shows as typed, whatever a user or a file put in it."""
    escaped = re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))
    # Links, emoji and icons are found after escapes are undone, so an invisible word joiner breaks them up.
    return re.sub(r"(\\[:@](?=\S)|(?i:www)(?=\\\.))", "\\1\u2060", escaped)


def plain_words(text: str) -> str:
    """As `plain`, for a note or an error: the methods that it names by their flags get their titles."""
    return plain(with_titles(text))


def period_label(imt: Imt) -> str:
    return f"{imt.period:g} s" if imt.kind == "SA" else imt.kind


def group_labels(records: pd.DataFrame, kind: str) -> dict[str, str]:
    """A label for the id of each earthquake or station, those with the most records first."""
    of, about, form = (
        ("event", "mag", ", Mw {:g}") if kind == "earthquake" else ("station", "vs30", ", Vs30 {:.0f} m/s")
    )
    groups = records.groupby(f"{of}_id")
    table = (
        groups[[f"{of}_name", about]].first().assign(n=groups.size()).sort_values("n", ascending=False, kind="stable")
    )
    return {
        key: f"{key if pd.isna(name) else f'{name} ({key})'}{'' if pd.isna(value) else form.format(value)}, {count(n)}"
        for key, name, value, n in table.itertuples()
    }


def trend_sentence(trend: Trend, predictor: str) -> str:
    if trend.line is None:
        return "Too few earthquakes or stations differ in this predictor for a trend."
    line, column = trend.line, COLUMNS[predictor]
    per = f"unit of ln {column.label}" if trend.logarithmic else "magnitude unit" if predictor == "mag" else column.unit
    chance = "p < 0.001" if line.p_value < 0.001 else f"p = {line.p_value:.2g}"
    slope = f"Slope {line.slope:.3g} ± {line.slope_error:.2g} per {per} ({chance})"
    if trend.points.kind == "record":
        return f"{slope}, with earthquakes and stations as the independent units."
    return f"{slope}. Terms of {trend.points.kind}s with few records shrink towards zero, which flattens the slope."
