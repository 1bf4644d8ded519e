"""How large each thing that a user gives may be. docs/limits.md has the same table, and a test holds the two equal."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from gmweb.errors import OverLimit

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Limit:
    """`what` is a plural, or else the size in bytes of something."""

    what: str
    most: int
    advice: str = "Give fewer."

    def __str__(self) -> str:
        if not self.what.startswith("size"):
            return f"{self.most:,}"
        return f"{self.most / 1e9:g} GB" if self.most >= 1e9 else f"{self.most / 1e6:g} MB"

    def error(self) -> OverLimit:
        if self.what.startswith("size"):
            return OverLimit(f"The {self.what} is over the limit of {self}. {self.advice}")
        return OverLimit(f"There are more {self.what} than the limit of {self}. {self.advice}")

    def check(self, n: int) -> None:
        if n <= self.most:
            return
        if self not in LIFTABLE or not (_is_lifted.get() or os.environ.get("GMWEB_LIMITS") == "no"):
            raise self.error()
        if (passed := _passed.get()) is not None:
            passed.append(self)

    def listed(self, items: Iterable[T]) -> list[T]:
        """No more of them are looked at than it takes to refuse them."""
        self.check(len(first := list(islice(rest := iter(items), self.most + 1))))
        return [*first, *rest]

    def check_nesting(self, top: Any, inside: Callable[[Any], Iterable[Any]] | None = None) -> None:
        """Level by level, with no recursion. By default, of lists and dicts."""
        level, depth = [top], 0
        while level := [part for own in level for part in (inside or _containers)(own)]:
            self.check((depth := depth + 1) + 1)


def _containers(value: Any) -> Iterable[Any]:
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return (own for own in parts if isinstance(own, dict | list))


_is_lifted = ContextVar("is_lifted", default=False)
_passed: ContextVar[list[Limit] | None] = ContextVar("passed", default=None)


@contextmanager
def lifted(is_lifted: bool) -> Iterator[list[Limit]]:
    """If so, the `LIFTABLE` limits refuse nothing meanwhile. The list gains each that is passed."""
    passed: list[Limit] = []
    tokens = _is_lifted.set(is_lifted), _passed.set(passed)
    try:
        yield passed
    finally:
        _is_lifted.reset(tokens[0])
        _passed.reset(tokens[1])


_SPARE = "Remove columns or records that you do not need."

FILE = Limit(
    "size of a file", 500_000_000, "Compress it with zip or gzip, or remove columns or records that you do not need."
)
UNPACKED = Limit("size of a file once unpacked", 2_000_000_000, _SPARE)
ARCHIVE_MEMBERS = Limit("files in a zip archive", 1000, "Unpack it and give the flatfile itself.")
ARCHIVE_LAYERS = Limit("archives within one another", 3, "Unpack it and give the flatfile itself.")
RECORDS = Limit("records", 1_000_000, "Keep those of your region.")
COLUMNS = Limit("columns in a table", 20_000, "Remove those that you do not need.")
FILE_PERIODS = Limit("periods in a flatfile", 1000, "Remove the columns of those that you do not need.")
JOINED = Limit("joined flatfiles", 100, "Put those of one format into one file.")
JOINED_SIZE = Limit("size of the joined flatfiles together", 2_000_000_000, _SPARE)
TABLE_ROWS = Limit("rows in a table other than a flatfile", 100_000)

SELECTION_PARTS = Limit("parts in a selection", 50)
SELECTED_VALUES = Limit("values listed in one part of a selection", 100_000, "Give a range, or fewer values.")
CORNERS = Limit("corners of an area", 5000)
EXCLUSIONS = Limit("exclusions", 100_000, "Exclude whole earthquakes or stations, or select by a column.")
MERGES = Limit("merged earthquakes", 1000, "Correct the ids in the flatfile.")

PERIODS = Limit("periods in a study", 500, "Choose fewer.")
GMPES = Limit("GMPEs in a study", 1000, "Choose fewer.")
PREDICTIONS = Limit("predictions (records × GMPEs × periods)", 500_000_000, "Choose fewer of one of the three.")
SPEC_LETTERS = Limit("letters in a GMPE with its arguments", 20_000, "Shorten it.")
SPEC_NESTING = Limit("levels of nesting in a GMPE's arguments", 20, "Write it more simply.")
GMPE_FILES = Limit("files that come with GMPEs", 1000)
GMPE_TABLE = Limit("size of a GMPE's table once unpacked", 500_000_000, "Give a coarser table.")
FITTED = Limit("fitted models", 50, "Remove some.")
NUMBERS = Limit("periods or other numbers in one setting", 500)
TRELLIS = Limit("scenarios in a trellis", 5000, "Give fewer magnitudes or distances.")

TREE_FILE = Limit("size of a logic tree", 30_000_000, "Give the GMPE logic tree, with only the regions that you need.")
TREE_REGIONS = Limit("tectonic regions in a logic tree", 100, "Remove those that you do not need.")
TREE_BRANCHES = Limit("branches in one region of an imported tree", 1000, "Prune it.")
TREE_PERIODS = Limit("periods in one region of an imported tree", 500, "Remove the weights that you do not need.")
XML_NESTING = Limit("levels of nesting in an XML file", 50, "OpenQuake's files have about ten, so check the file.")
FACTOR_BRANCHES = Limit("branches of your own factors", 25)
FACTOR_ROWS = Limit("rows in a table of factors", 10_000)

SCENARIOS = Limit("scenarios of the map", 2000)
SAMPLES = Limit("sampled models on the map", 10_000)
DATA_SETS = Limit("data sets", 12)
SOURCES = Limit("circular sources", 20)
RUPTURE_ROWS = Limit("scenarios with an annual rate", 10_000)
SOURCE_MODEL = Limit(
    "size of a source model",
    30_000_000,
    "Cut the model to the sources that matter at the site. For all of it, leave the model out here, export the tree "
    "(gmweb logic-tree), and name both in an OpenQuake job of your own.",
)
RUPTURES = Limit("ruptures in reach of the site", 500_000)
# A fault's rupture takes some fifteen times as long to make as a point's.
FAULT_RUPTURES = Limit("ruptures on faults in reach of the site", 60_000)
INTENSITIES = Limit("rows in a table of intensities", 20_000)

STUDY_MEMBERS = Limit("files inside a study file", 5000, "Give a file that gmweb saved.")
STUDY_SETTINGS = Limit("size of a study file's settings", 100_000_000, "Give a file that gmweb saved.")
JSON_NESTING = Limit("levels of nesting in a study file's settings", 50, "Give a file that gmweb saved.")

# The first release took more of these, so what it stored, and a program written for it, may pass them.
LIFTABLE = frozenset({
    ARCHIVE_MEMBERS, COLUMNS, FILE_PERIODS, JOINED, JOINED_SIZE, TABLE_ROWS, EXCLUSIONS, PERIODS, GMPES, PREDICTIONS,
    SPEC_LETTERS, SPEC_NESTING, GMPE_FILES, FITTED, NUMBERS, TREE_FILE, TREE_REGIONS, TREE_BRANCHES, TREE_PERIODS,
    STUDY_MEMBERS, STUDY_SETTINGS,
})  # fmt: skip
