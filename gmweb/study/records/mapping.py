"""What a mapping screen shows of a file, and the mapping that its choices amount to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile.columns import OWN_NAMES
from gmweb.flatfile.formats import PLAIN
from gmweb.flatfile.layout import Layout, parse_target
from gmweb.flatfile.meant import find_layout
from gmweb.flatfile.measures import SINGLE
from gmweb.flatfile.reader import open_flatfile, suggest_columns
from gmweb.imt import PGV, Imt
from gmweb.study.source import Source

Target = str | Imt


@dataclass(frozen=True, eq=False)
class Draft:
    """
    `found` is what the reader places unaided, and `shown` adds the user's mapping, or else a guess.

    `units` are those that the user's mapping names. `known_motions` are the headers of motions that need no mapping.
    """

    header: list[str]
    first_rows: list[list[str]]
    found: dict[Target, str]
    shown: dict[Target, str]
    units: dict[Target, str]
    guessed: list[Target]
    known_motions: set[str]

    def mapping(self, chosen: Mapping[Target, str | None], units: Mapping[Target, str | None]) -> dict[str, str]:
        """Only what differs from the reader's own choice, so that a format keeps its fallback columns."""
        mapping = {}
        for target, header in ({**dict.fromkeys(self.found), **chosen}).items():
            if header and units.get(target):
                mapping[f"{target} ({units[target]})"] = header
            elif header != self.found.get(target):
                mapping[str(target)] = header or ""
        return mapping


@stage
def draft_for(source: Source) -> Draft:
    table = open_flatfile(source.data, source.reading)
    try:
        layout = find_layout(table.header, {})
    except GmwebError:
        layout = Layout(PLAIN, {}, {}, {})  # two columns could be one thing: the user says which
    found: dict[Target, str] = {name: own[0].header for name, own in layout.columns.items() if name in OWN_NAMES}
    if list(layout.motions.get(PGV, ())) == [SINGLE]:
        found[PGV] = layout.motions[PGV][SINGLE].header
    given = source.reading.columns or suggest_columns(table, layout)
    targets = {parse_target(name): header for name, header in given.items()}
    motions = replace(layout, columns={}).positions()
    return Draft(
        table.header,
        [row[: len(table.header)] for row in table.first_rows if any(row)][:4],
        found,
        {
            target: header
            for target, header in (found | {own[0]: header for own, header in targets.items()}).items()
            if header
        },
        {target: unit for target, unit in targets if unit},
        [] if source.reading.columns else [target for target, _ in targets],
        {table.header[position] for position in motions},
    )
