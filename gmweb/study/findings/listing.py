"""The warnings on a study's data and on one of its trees, each open or accepted."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.flatfile.quality import graded_notes
from gmweb.notes import Note, On, Severity
from gmweb.study.accepted import Acceptance, id_of
from gmweb.study.findings.mends import Mend, mends_for
from gmweb.study.findings.wording import in_words
from gmweb.study.trees import TreeSource

_KINDS = list(On)


@dataclass(frozen=True)
class Finding:
    """It is accepted if it has a `reason`. A `lapsed` one was given before the finding grew or spread."""

    note: Note
    id: str
    text: str
    reason: str = ""
    lapsed: str = ""

    @property
    def kind(self) -> On:
        return self.note.kind

    @property
    def subject(self) -> str:
        return self.note.subject

    @property
    def severity(self) -> Severity:
        return self.note.severity

    @property
    def is_grave(self) -> bool:
        return self.note.is_grave

    @property
    def headline(self) -> str:
        """The first sentence."""
        return re.split(r"(?<=\.) (?=[A-Z])", self.text, maxsplit=1)[0]


def by_kind(findings: Iterable[Finding]) -> dict[tuple[Severity, On], list[Finding]]:
    """Those of one severity and kind together, in their order."""
    groups: dict[tuple[Severity, On], list[Finding]] = {}
    for own in findings:
        groups.setdefault((own.severity, own.kind), []).append(own)
    return groups


class Findings:
    """Every list has the gravest first, and then runs by kind from the file to the hazard."""

    def __init__(self, source: TreeSource) -> None:
        self.source, self._accepted = source, {own.id: own for own in source.settings.accepted}
        self._mends: dict[str, list[Mend]] = {}

    @cached_property
    def _notes(self) -> list[Note]:
        source = self.source
        try:
            notes = source.all_notes()
        except GmwebError as error:
            return [*source.gmpes.data_notes(), On.FAILURE.warn(str(error))]
        with suppress(GmwebError):  # a note above says why there is no tree
            notes += source.hazard_notes()
        return [own.graded(Severity.WARNING) if own.remedy and not own.warning else own for own in notes]

    @cached_property
    def every(self) -> list[Finding]:
        notes = [own for own in self._notes if own.kind is not On.CHECK] + graded_notes(self.source.gmpes.findings())
        found: dict[str, Note] = {}
        for note in dict.fromkeys(own for own in notes if own.warning):
            # Two that differ only in a count are told apart by it.
            own = note.on(note.text) if id_of(note) in found else note
            found[id_of(own)] = own
        ordered = sorted(found.items(), key=lambda it: (-it[1].severity, _KINDS.index(it[1].kind)))
        return [self._finding(*own) for own in ordered]

    def _finding(self, name: str, note: Note) -> Finding:
        given = self._accepted.get(name)
        reason, holds = (given.reason, given.covers(note)) if given else ("", False)
        return Finding(note, name, in_words(note), reason * holds, reason * (not holds))

    @property
    def open(self) -> list[Finding]:
        return [own for own in self.every if not own.reason]

    @property
    def accepted(self) -> list[Finding]:
        return [own for own in self.every if own.reason]

    @cached_property
    def _texts(self) -> set[str]:
        return {own.text for own in self._notes if own.warning}

    def holds(self, note: Note) -> bool:
        """Whether the list says what this note says, or a reason covers it."""
        given = self._accepted.get(id_of(note)) if self._accepted else None
        return note.text in self._texts or bool(given and given.covers(note))

    def mends(self, finding: Finding) -> list[Mend]:
        """The best first."""
        if finding.id not in self._mends:
            self._mends[finding.id] = mends_for(finding.note, self.source)
        return self._mends[finding.id]

    def accepting(self, name: str, reason: str) -> dict[str, Any]:
        """The arguments of `Study.replace` that accept the finding with this id."""
        for own in self.every:
            if own.id == name:
                return {"accepted": [*self._accepted.values(), Acceptance.of(own.note, reason)]}
        raise GmwebError(f"There is no finding '{name}' with {self.source.name}. Give an id from Study.findings.")

    def reopening(self, name: str) -> dict[str, Any]:
        return {"accepted": [own for own in self._accepted.values() if own.id != name]}

    def acceptance_notes(self) -> list[Note]:
        return [
            On.ACCEPTED.note(f"Accepted ({own.severity.name.lower()}): {own.text} Reason: {own.reason}")
            for own in self.accepted
        ]

    def table(self) -> pd.DataFrame:
        rows = [(own.id, own.severity.name.lower(), own.kind.title, own.text, own.reason) for own in self.every]
        return pd.DataFrame(rows, columns=["id", "severity", "kind", "text", "reason"])
