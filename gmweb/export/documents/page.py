"""One HTML file from sections. It needs no network, and numbers its sections, figures and tables."""

import os
from base64 import b64encode
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.resources import files
from itertools import count
from string import ascii_uppercase

from gmweb.export.documents.blocks import ONE_LINE, Figure, Section
from gmweb.study.file import software_versions

# A longer word, such as a digest or a GMPE with its arguments, may be broken to fit.
_LONGEST_WORD = 45


def day(time: datetime) -> str:
    return f"{time.day} {time:%B %Y}"


def today() -> str:
    """SOURCE_DATE_EPOCH is the usual way to ask for files that are the same on any day."""
    given = os.environ.get("SOURCE_DATE_EPOCH", "")
    return day(datetime.fromtimestamp(int(given), UTC) if given.isdecimal() and len(given) < 12 else datetime.now(UTC))


def _wrapping(cell: str) -> str:
    return "whole" if len(cell) <= ONE_LINE else "long" * any(len(own) > _LONGEST_WORD for own in cell.split())


def render(title: str, about: str, sections: Sequence[Section]) -> bytes:
    """A section with nothing in it is left out. Plotly comes along only if there is a figure."""
    from jinja2 import Environment

    plotly = ""
    if any(isinstance(block, Figure) for own in sections for block in own.blocks):
        from plotly.offline import get_plotlyjs

        plotly = get_plotlyjs()
    marks = {"numbered": map(str, count(1)), "appendix": iter(ascii_uppercase)}
    marked = [(next(marks[own.kind]) if own.kind in marks else "", own) for own in sections if own.blocks]
    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "wrapping": _wrapping,
        "base64": lambda data: b64encode(data).decode(),
    }
    template = environment.from_string((files(__package__) / "page.html").read_text("utf-8"))
    stamp = f"{today()} · gmweb {software_versions()['gmweb']}"
    page = template.render(title=title, about=about, stamp=stamp, sections=marked, plotly=plotly)
    return page.encode(errors="replace")
