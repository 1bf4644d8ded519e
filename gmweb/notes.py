"""What a stage did that the user must hear about, as data that the pages, the commands and the report all show."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from typing import Any


class Severity(IntEnum):
    """
    A warning may change what the user should conclude, and a minor one hardly can. With a grave one, the tree should
    not be used as it is. All three are findings.
    """

    NOTE = 0
    MINOR = 1
    WARNING = 2
    GRAVE = 3


class On(Enum):
    """The kinds of note. Each has its subject, which is the part of a study that it bears on, and a title."""

    READING = "file", "How the file was read"
    UNITS = "file", "Units"
    VALUES = "file", "Values that were converted or are doubtful"
    FILL = "file", "Values that were filled"
    REMOVAL = "records", "Records and periods left out"
    CHECK = "records", "Records that look wrong"
    FEW = "records", "Too few records"
    CAVEAT = "GMPEs", "Caveats on a GMPE"
    COVER = "GMPEs", "What a GMPE does not cover"
    INPUTS = "GMPEs", "Inputs and components"
    VALIDITY = "GMPEs", "GMPEs used beyond their ranges"
    FIT = "GMPEs", "Fitted models"
    BOUNDS = "weights", "Prior bounds that are too tight"
    COLLAPSE = "weights", "Weight on one GMPE"
    ALIKE = "weights", "Models that are nearly the same"
    CHAINS = "weights", "Chains that have not converged"
    METHOD = "weights", "Settings that the method does not use"
    SCORES = "scores", "Held-out scores"
    MAP = "map", "The map, its cells and the backbone"
    DATA_SET = "map", "Data sets that judge the map"
    TEAM = "tree", "The team's decision"
    TREE = "tree", "What the tree does not hold"
    NODES = "tree", "Sigma, site terms and other nodes"
    NEAR = "tree", "The tree on the near records"
    UNSAFE = "tree", "Branches that are out of line"
    SPREAD = "tree", "Spread of the medians"
    SIGMA = "tree", "A sigma below the published ones"
    RANGE = "tree", "Extrapolation"
    EXPORT = "export", "The files for OpenQuake"
    HAZARD = "hazard", "The site and its sources"
    NETWORK = "network", "The Bayesian network"
    INTENSITY = "intensity", "Macroseismic intensity"
    STORAGE = "study", "Saved work"
    FAILURE = "study", "What could not be computed"
    RESULT = "study", "What was done"
    ACCEPTED = "study", "Accepted findings"

    @property
    def title(self) -> str:
        return self.value[1]

    def note(self, text: str, warning: bool = False) -> "Note":
        return Note(self, Severity.WARNING if warning else Severity.NOTE, text)

    def warn(self, text: str, **remedy: Any) -> "Note":
        return Note(self, Severity.WARNING, text, remedy)

    def grave(self, text: str) -> "Note":
        """The text says so too, since files and terminals show nothing else."""
        return Note(self, Severity.GRAVE, f"Grave: {text}")


@dataclass(frozen=True)
class Note:
    """
    `text` is a plain sentence or two. A `remedy` holds the arguments of `Study.replace` that would mend it, and
    `action` says that in a few words.

    A `topic` stays the same while the figures in the text change. `sizes` then has each thing that the note is about,
    with a positive number that grows as it gets worse. They decide how long a reason for accepting it holds.
    """

    kind: On
    severity: Severity
    text: str
    remedy: Mapping[str, Any] = field(default_factory=dict, compare=False)
    action: str = field(default="", compare=False)
    topic: str = field(default="", compare=False)
    sizes: Mapping[str, float] = field(default_factory=dict, compare=False)

    @property
    def subject(self) -> str:
        return self.kind.value[0]

    @property
    def warning(self) -> bool:
        return self.severity >= Severity.MINOR

    @property
    def is_grave(self) -> bool:
        return self.severity is Severity.GRAVE

    def graded(self, severity: Severity) -> "Note":
        return replace(self, severity=severity)

    def on(self, topic: str, sizes: Mapping[str, float] = {}) -> "Note":
        return replace(self, topic=topic, sizes=dict(sizes))

    def offering(self, action: str) -> "Note":
        return replace(self, action=action)

    def after(self, opening: str) -> "Note":
        return replace(self, text=f"{opening} {self.text}")

    def row(self) -> dict[str, Any]:
        return {"text": self.text, "warning": self.warning, "kind": self.kind.name.lower(), "subject": self.subject}

    def __str__(self) -> str:
        return f"{'warning' if self.warning else 'note'}: {self.text}"


def count(n: int, noun: str = "record") -> str:
    """'1 record', '1,200 records'."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """'a, b and c', cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)
