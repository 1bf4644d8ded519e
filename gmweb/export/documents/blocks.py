"""What a document is made of. All text is plain, and is escaped when the page is written."""

import hashlib
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.export.csv import to_spreadsheet_csv
from gmweb.notes import Note, On
from gmweb.study.findings import in_words

if TYPE_CHECKING:
    import plotly.graph_objects as go

# In pixels: the text on A4, the width at which a figure is drawn before it is shrunk to that, and its most height then.
PAGE_WIDTH, _DRAWN_WIDTH, _MOST_HEIGHT = 680, 840, 860
_DIGIT, _LETTER, _POINT, _PADDING = 6.15, 5.5, 3.1, 8
# A cell of up to this many letters stays on one line.
ONE_LINE = 34
# Of a list that the workbook has too.
MOST_ROWS = 300
_NUMBER = re.compile(r"|[-+]?\d[\d.,e+-]{0,15}(%| ± [\d.]+)?")


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    """A paragraph that opens with its `lead` in bold. Its `look` is 'warning', 'grave', 'formula' or 'reference'."""

    text: str
    lead: str = ""
    look: str = ""


@dataclass(frozen=True)
class Items:
    texts: Sequence[str]


@dataclass(frozen=True)
class Figure:
    """Drawn at `width` by `height`, and shown at `scale` times that."""

    json: str
    caption: str
    width: int
    height: int
    scale: float


@dataclass(frozen=True)
class Table:
    """With no `caption` it continues the one before."""

    caption: str
    header: Sequence[str]
    numeric: Sequence[bool]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Attachment:
    """A CSV file that the page carries, for numbers that are too many to print."""

    name: str
    caption: str
    data: bytes

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


Block = str | Heading | Text | Items | Figure | Table | Attachment
Part = Callable[[], Iterable[Block]]


@dataclass(frozen=True)
class Section:
    """Its `kind` is 'summary', 'numbered', 'plain' or 'appendix'."""

    title: str
    blocks: Sequence[Block]
    kind: str = "numbered"


def gathered(parts: Iterable[tuple[str, Part]]) -> list[Block]:
    """Each part under its heading, if it has one. A part that fails says why, and one that is empty is left out."""
    every: list[Block] = []
    for heading, part in parts:
        blocks: list[Block] = []
        try:
            blocks += part()  # keeps what came before an error
        except GmwebError as error:
            blocks.append(Text(in_words(On.FAILURE.warn(str(error))), "Not computed.", "warning"))
        every += [Heading(heading), *blocks] if heading and blocks else blocks
    return every


def remarks(notes: Iterable[Note]) -> list[Block]:
    """As a list, if there are any."""
    texts = list(dict.fromkeys(map(in_words, notes)))
    return [Items(texts)] if texts else []


def figure(drawn: "go.Figure", caption: str, width: int = _DRAWN_WIDTH, most_height: int = _MOST_HEIGHT) -> Figure:
    height = int(drawn.layout.height or 450)
    drawn.update_layout(template="plotly_white", width=width, height=height)
    drawn.update_xaxes(automargin=True).update_yaxes(automargin=True)
    # What WebGL draws may be blank in print.
    data = drawn.to_json().replace('"type":"scattergl"', '"type":"scatter"').replace("<", "\\u003c")
    return Figure(data, caption, width, height, round(min(PAGE_WIDTH / width, most_height / height), 4))


def tables(
    data: pd.DataFrame, caption: str, form: str = "z.3f", keys: int = 1, most_rows: int | None = None
) -> list[Table]:
    """One with more numbers than fit across the page is cut in several, each with the first `keys` columns."""
    if most_rows and len(data) > most_rows:
        caption += f" These are the first {most_rows} of {len(data):,} rows; the workbook has them all."
        data = data.head(most_rows)
    header = [re.sub(r"^SA\((.*?)(?:\.0)?\)$", r"\1 s", str(name)) for name in data.columns]
    rows = [[_cell(own, form) for own in row] for row in data.itertuples(index=False)]
    numeric = [at >= keys and all(_NUMBER.fullmatch(row[at]) for row in rows) for at in range(len(header))]
    widths = [
        max(map(_width, [*re.split(" (?!s$)", name), *(row[at] for row in rows)]), default=0)
        for at, name in enumerate(header)
    ]
    groups = _groups(widths, keys) if all(numeric[keys:]) else [range(keys, len(header))]
    return [
        Table(caption * (not at), _some(header, own), _some(numeric, own), [_some(row, own) for row in rows])
        for at, own in enumerate([*range(keys), *group] for group in groups)
    ]


def attachment(name: str, data: pd.DataFrame, caption: str) -> Attachment:
    return Attachment(name, caption, to_spreadsheet_csv(data.round(8)))


def by_period(rows: Mapping[Any, Mapping[Any, float]], keys: Sequence[str]) -> pd.DataFrame:
    """From each row's words under the `keys`, and its values by intensity measure."""
    imts = sorted({imt for own in rows.values() for imt in own})
    values = [[*names, *(float(own.get(imt, math.nan)) for imt in imts)] for names, own in rows.items()]
    return pd.DataFrame(values, columns=[*keys, *map(str, imts)])


def merged_periods(table: pd.DataFrame, keys: int, title: str = "All periods") -> pd.DataFrame:
    """A table `by_period`, with one column for them all if none differs from another."""
    numbers = table.iloc[:, keys:]
    if len(numbers.columns) > 1 and numbers.nunique(axis=1, dropna=False).eq(1).all():
        return table.iloc[:, :keys].assign(**{title: numbers.iloc[:, 0]})
    return table


def pairs(rows: Mapping[str, object], caption: str, header: tuple[str, str]) -> Table:
    return Table(caption, header, (False, False), [(name, str(own)) for name, own in rows.items()])


def _cell(value: Any, form: str) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return format(value, form).removesuffix(".")
    return f"{value:,}" if isinstance(value, int) else str(value)


def _width(cell: str) -> float:
    """About, in pixels."""
    return _PADDING + sum(_DIGIT if own.isdigit() else _POINT if own in " .,()" else _LETTER for own in cell[:ONE_LINE])


def _some(cells: Sequence[Any], places: Sequence[int]) -> list[Any]:
    return [cells[at] for at in places]


def _groups(widths: Sequence[float], keys: int) -> Iterator[range]:
    """Of the columns after the keys, as few and as even as fit."""
    room, n = PAGE_WIDTH - sum(widths[:keys]), len(widths) - keys
    fitting = n if sum(widths[keys:]) <= room else room // max(widths[keys:], default=1)
    size = max(math.ceil(n / max(math.ceil(n / max(fitting, 1)), 1)), 1)
    return (range(at, min(at + size, len(widths))) for at in range(keys, max(len(widths), keys + 1), size))
