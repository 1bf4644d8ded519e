"""A study's files, read and joined, and the records that it selects."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile.exclusions import Exclusion
from gmweb.flatfile.joining import join_flatfiles
from gmweb.flatfile.merging import after_merges, final_ids, merge_events
from gmweb.flatfile.quality import Finding, check_records
from gmweb.flatfile.reader import read_flatfile
from gmweb.flatfile.records import Flatfile
from gmweb.flatfile.rules import Rules
from gmweb.flatfile.selection import Selected, Selection, select_records
from gmweb.notes import Note, On, count, listing
from gmweb.study.records.any_column import columns_for
from gmweb.study.source import Source


@dataclass(frozen=True, eq=False)
class Checked:
    findings: tuple[Finding, ...]


@stage
def _read(source: Source, rules: Rules) -> Flatfile:
    return read_flatfile(source.data, source.reading, rules)


@stage
def _met(size: int) -> bool:
    return True


def _read_ahead(source: Source, rules: Rules) -> Flatfile:
    """A file of a new size cannot be in the cache, so it is read while it is being hashed."""
    is_known = source.hashing.done() or _met.find(len(source.data))
    _met(len(source.data))
    return _read(source, rules) if is_known else _read.keep(_read.compute(source, rules), source, rules)


@stage
def _joined(sources: dict[str, Source], rules: Rules) -> Flatfile:
    parts = {}
    for name, source in sources.items():
        try:
            parts[name] = _read(source, rules)
        except GmwebError as error:
            error.args = (f"{name}: {error}",)
            raise
    return join_flatfiles(parts)


_merged = stage(merge_events)


@stage
def _selected(
    sources: tuple[Source, ...], flatfile: Flatfile, selection: Selection, exclusions: list[Exclusion]
) -> Selected:
    return select_records(flatfile.records, selection, exclusions, columns_for(sources, flatfile, selection))


@stage
def _both(first: Selected, second: Selected) -> Selected:
    return replace(first, rows=np.intersect1d(first.rows, second.rows))


@stage
def _checked(flatfile: Flatfile, selected: Selected) -> Checked:
    return Checked(check_records(flatfile, selected.rows))


class Records:
    """The files are read at once. Everything else is computed when first asked for."""

    def __init__(
        self, sources: tuple[Source, ...], rules: Rules, selection: Selection, exclusions: tuple[Exclusion, ...] = ()
    ) -> None:
        self.sources, self.selection, self.exclusions = sources, selection, exclusions
        self.name = " + ".join(own.name for own in sources)
        by_name = {own.name: own for own in sources}
        self.unmerged = _joined(by_name, rules) if len(sources) > 1 else _read_ahead(sources[0], rules)
        self.flatfile = _merged(self.unmerged, selection.merges) if selection.merges else self.unmerged

    @cached_property
    def selected(self) -> Selected:
        exclusions = [own._replace(reason="") for own in self.exclusions]
        if exclusions and self.selection.merges:
            exclusions = after_merges(exclusions, final_ids(self.unmerged, self.selection.merges))
        return _selected(self.sources, self.flatfile, self.selection, exclusions)

    def narrowed(self, selection: Selection) -> Selected:
        """The selected records that another selection keeps too."""
        return _both(self.selected, _selected(self.sources, self.flatfile, selection, []))

    @cached_property
    def table(self) -> pd.DataFrame:
        """Of those selected."""
        return self.flatfile.records.iloc[self.selected.rows]

    @cached_property
    def checked(self) -> Checked:
        return _checked(self.flatfile, self.selected)

    def reading_notes(self) -> list[Note]:
        flatfile = self.flatfile
        events = count(int(flatfile.events.max()) + 1, "earthquake")
        opening = On.READING.note(f"Read {count(len(flatfile.records))} of {events} as {flatfile.format}.")
        changed = ", ".join(f"{name} = {value}" for name, value in flatfile.rules.changed().items())
        text = f"Rules that are not the default: {changed}."
        return [opening, *([On.READING.note(text)] if changed else []), *flatfile.notes]

    def file_notes(self) -> list[Note]:
        return [*self.reading_notes(), *(fill.note for fill in self.flatfile.fills)]

    def selection_notes(self) -> list[Note]:
        reasons: dict[str, list[str]] = {}
        for kind, name, reason, _ in self.exclusions:
            reasons.setdefault(reason, []).append(f"{kind} {name}")
        return [On.REMOVAL.note(f"{rule}: {count(n)} removed.") for rule, n in self.selected.removed.items() if n] + [
            On.REMOVAL.note(f"Excluded {listing(names, 5)}: {reason}") for reason, names in reasons.items()
        ]
