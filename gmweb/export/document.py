"""One HTML file from sections of text, tables and figures. It needs no network, and all text in it is escaped."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files

import pandas as pd
import plotly.graph_objects as go

from gmweb.models.protocol import short_label
from gmweb.notes import Note

_PAGE_WIDTH = 680
_MOST_COLUMNS = 10


@dataclass(frozen=True)
class Figure:
    json: str
    caption: str


@dataclass(frozen=True)
class Table:
    caption: str
    header: list[str]
    numeric: list[bool]
    rows: list[list[str]]


Block = str | Note | Figure | Table


def figure(drawn: go.Figure, caption: str) -> Figure:
    drawn.update_layout(template="plotly_white", width=_PAGE_WIDTH, font_size=12, legend_font_size=11)
    drawn.update_xaxes(automargin=True, tickfont_size=11).update_yaxes(automargin=True, tickfont_size=11)
    return Figure(drawn.to_json().replace("<", "\\u003c"), caption)


def tables(data: pd.DataFrame, caption: str, form: str = ".3f", most_rows: int = 300) -> Iterator[Table]:
    """A table too wide for the page is cut in several, each with the first column."""
    if len(data) > most_rows:
        data, caption = data.head(most_rows), f"{caption} The first {most_rows} of {len(data):,} rows."
    if "model" in data:
        data = data.assign(model=data["model"].map(short_label, na_action="ignore"))
    for start in range(1, max(len(data.columns), 2), _MOST_COLUMNS):
        part = data.iloc[:, [0, *range(start, min(start + _MOST_COLUMNS, len(data.columns)))]]
        rows = [
            ["" if pd.isna(cell) else format(cell, form) if isinstance(cell, float) else str(cell) for cell in row]
            for row in part.itertuples(index=False)
        ]
        header = [re.sub(r"^SA\((.*)\)$", r"\1 s", str(name)).replace("_", " ") for name in part.columns]
        yield Table(caption if start == 1 else "Continued.", header, [own.kind in "if" for own in part.dtypes], rows)


def render(name: str, sections: Mapping[str, Sequence[Block]]) -> bytes:
    from jinja2 import Environment
    from plotly.offline import get_plotlyjs

    template = Environment(autoescape=True, trim_blocks=True).from_string(
        (files("gmweb.export") / "report.html").read_text("utf-8")
    )
    return template.render(name=name, sections=sections, plotly=get_plotlyjs()).encode("utf-8", "replace")
