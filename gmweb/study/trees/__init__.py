"""Sources of trees. A new one is a `TreeSource`, and a line in this registry."""

from collections.abc import Iterable

from gmweb.errors import GmwebError
from gmweb.study.map import BACKBONE, MAP
from gmweb.study.trees.advice import Advice, advise
from gmweb.study.trees.made import BackboneSource, CellSource
from gmweb.study.trees.methods import MethodSource
from gmweb.study.trees.names import AS_PUBLISHED, AVERAGED, GROUPS, MAIN, NEAR, PURPOSES, title_of, with_titles
from gmweb.study.trees.nodes import node_table
from gmweb.study.trees.scoring import Contest, Entry, always, instalments, scores_of
from gmweb.study.trees.source import TreeSource
from gmweb.study.trees.team import (
    NOT_HELD_OUT,
    TEAM,
    TeamSource,
    decision_notes,
    levels,
    mismatch,
    starting_point,
    team_fits,
)
from gmweb.weights import METHODS

__all__ = [
    "AS_PUBLISHED",
    "AVERAGED",
    "GROUPS",
    "MAIN",
    "NEAR",
    "NOT_HELD_OUT",
    "PURPOSES",
    "SOURCES",
    "TEAM",
    "Advice",
    "Contest",
    "Entry",
    "MethodSource",
    "TreeSource",
    "advise",
    "always",
    "checked_name",
    "checked_names",
    "decision_notes",
    "instalments",
    "levels",
    "mismatch",
    "node_table",
    "scores_of",
    "starting_point",
    "team_fits",
    "title_of",
    "with_titles",
]  # fmt: skip

SOURCES: dict[str, type[TreeSource]] = dict.fromkeys(METHODS, MethodSource)
SOURCES |= {MAP: CellSource, BACKBONE: BackboneSource, TEAM: TeamSource}


def checked_name(name: str) -> str:
    if name not in SOURCES:
        raise GmwebError(f"'{name}' is not a weighting method. Use one of {', '.join(METHODS)}.")
    return name


def checked_names(names: str | Iterable[str]) -> list[str]:
    """From a list, or from text with commas. 'all' stands for every method."""
    words = [word.strip() for word in (names.split(",") if isinstance(names, str) else names)]
    return list(dict.fromkeys(checked_name(name) for word in words for name in (METHODS if word == "all" else [word])))
