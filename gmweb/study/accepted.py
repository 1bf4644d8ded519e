"""The team's reasons for letting findings stand, and which findings each reason covers."""

import hashlib
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gmweb.errors import GmwebError
from gmweb.notes import Note, On, Severity

# A finding has become graver once one of its sizes has grown by more than this factor.
_GROWTH = 1.2
_COUNT = re.compile(r"(?<![\w.])\d[\d,]*(?=%| (?:record|earthquake|station)s\b)")
# These hold whatever the flatfile is.
_WITHOUT_RECORDS = (On.CAVEAT, On.HAZARD)


def id_of(note: Note) -> str:
    """The same for as long as a note is on the same matter. With no topic, that is its text apart from any counts."""
    topic = note.topic or _COUNT.sub("#", note.text)
    return f"{note.kind.name.lower()}-{hashlib.sha256(topic.encode(errors='replace')).hexdigest()[:10]}"


def _sizes(note: Note) -> dict[str, float]:
    """Of a count in its text, it is not known whether more or fewer is worse. So both are."""
    if note.topic:
        return {name: float(own) for name, own in note.sizes.items()}
    counts = [max(float(own.replace(",", "")), 0.5) for own in _COUNT.findall(note.text)]
    return {f"{way} {at}": size for at, n in enumerate(counts) for way, size in (("more", n), ("fewer", 1 / n))}


@dataclass(frozen=True)
class Acceptance:
    """A `reason`, with the finding as it stood when that was given."""

    id: str
    reason: str
    text: str
    severity: Severity
    sizes: tuple[tuple[str, float], ...]

    @classmethod
    def of(cls, note: Note, reason: str) -> "Acceptance":
        return cls(id_of(note), _reason(reason), note.text, note.severity, tuple(_sizes(note).items()))

    def covers(self, note: Note) -> bool:
        """Not if it has become graver, or has spread to a record or a GMPE that it did not name then."""
        if id_of(note) != self.id or note.severity > self.severity:
            return False
        then = dict(self.sizes)
        return all(name in then and size <= _GROWTH * then[name] for name, size in _sizes(note).items())

    @property
    def outlives_the_file(self) -> bool:
        return any(self.id.startswith(f"{kind.name.lower()}-") for kind in _WITHOUT_RECORDS)

    def arguments(self) -> dict[str, Any]:
        return vars(self) | {"severity": self.severity.name.lower(), "sizes": dict(self.sizes)}


def parse_accepted(given: Iterable[Acceptance | Mapping[str, Any]] | None) -> tuple[Acceptance, ...]:
    """Of two for one finding, the later stands."""
    try:
        found = [own if isinstance(own, Acceptance) else _parsed(own) for own in given or ()]
    except (TypeError, ValueError, LookupError, AttributeError):
        raise GmwebError("The accepted findings cannot be read. Accept each again, with its reason.") from None
    return tuple({own.id: own for own in found}.values())


def _parsed(given: Mapping[str, Any]) -> Acceptance:
    sizes = tuple((str(name), float(own)) for name, own in given["sizes"].items())
    if not all(math.isfinite(own) for _, own in sizes):
        raise ValueError
    severity = Severity[given["severity"].upper()]
    return Acceptance(str(given["id"]), _reason(given["reason"]), str(given["text"]), severity, sizes)


def _reason(given: object) -> str:
    if not isinstance(given, str) or not given.strip():
        raise GmwebError("Give a reason for accepting the finding. A reviewer will ask for it.")
    return " ".join(given.split())
