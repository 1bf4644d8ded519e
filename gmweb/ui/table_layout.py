"""How a table fits the page: its words, the order of its columns, their widths, and whether its rows wrap."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from gmweb.models.protocol import short_label
from gmweb.study.trees import title_of
from gmweb.ui.headings import heading, input_label

# In pixels: a table's width on a 1280-pixel screen, a letter's, and the least and most of a column of words.
PAGE, _LETTER, _PADDING, _NARROWEST, _WIDEST = 915, 6.7, 19, 200, 270
# Streamlit wraps the text of rows that are higher than 64 pixels.
_WRAPPED_ROW, _LINES = 68, 3
# What a table is read for. In one that is too wide, these come straight after the names of the rows.
_FIRST = ("weight", "lead", "difference", "log_score", "llh", "not_covered")
_WORDS: dict[str, Callable[[str], str]] = {
    "model": short_label,
    "method": title_of,
    "column": input_label,
    "inputs": lambda names: ", ".join(map(input_label, names.split(", "))),
}


def in_words(table: pd.DataFrame) -> pd.DataFrame:
    """With labels in place of the names of GMPEs, methods and inputs."""
    table = table.assign(**{key: table[key].map(_WORDS[key], na_action="ignore") for key in _WORDS if key in table})
    if {"kind", "name"} <= set(table):
        names = [_WORDS.get(kind, str)(name) for kind, name in zip(table.kind, table.name, strict=True)]
        table = table.assign(name=names, kind=table.kind.replace({"model": "GMPE"}))
    return table


def _needed(column: pd.Series, number_format: str | None) -> int:
    values = column.dropna()
    if column.dtype.kind == "f":
        values = values.head(200).map(lambda value: (number_format or "%.4f") % value)
    longest = max(map(len, map(str, values)), default=0)
    letters = max(longest, len(heading(column.name)), 4)
    return round(_LETTER * letters - 0.8 * max(letters - 20, 0) + _PADDING)  # long texts have more spaces


def layout(table: pd.DataFrame, number_format: str | None) -> tuple[dict[Any, int], int | None]:
    """
    The columns' widths, in the order to show them, and the rows' height if they wrap.

    Sentences come last, and share the room that the other columns leave.
    """
    widths = {key: _needed(table[key], number_format) for key in table}
    if sum(widths.values()) <= PAGE:
        return widths, None
    first, *rest = widths
    long = [key for key in widths if widths[key] > _WIDEST and table[key].dtype.kind == "O"]
    useful = [key for name in _FIRST for key in (name, f"{name}_se") if key in widths]
    order = dict.fromkeys([first, *useful, *sorted(rest, key=long.__contains__)])
    room, asked = PAGE - sum(widths[key] for key in widths if key not in long), sum(widths[key] for key in long)
    for key in long:
        whole = min(max(_NARROWEST, 1.15 * widths[key] / _LINES), PAGE * 0.7)
        widths[key] = round(max(room * widths[key] / asked, whole))
    return {key: widths[key] for key in order}, _WRAPPED_ROW if long else None
