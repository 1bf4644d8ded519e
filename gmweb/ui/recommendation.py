"""The trees that the Validation page compares, and the one that it recommends."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

import streamlit as st

from gmweb import progress
from gmweb.errors import GmwebError
from gmweb.figures import validation as figures
from gmweb.imt import Imt
from gmweb.notes import count
from gmweb.study.trees import GROUPS, MAIN, TEAM, Advice, advise, instalments, title_of
from gmweb.ui import show
from gmweb.ui.changes import show_refusal
from gmweb.ui.controls import remembered, switch
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain
from gmweb.ui.tree_choices import use
from gmweb.ui.workspace import Workspace
from gmweb.validation.near import PUBLISHED, NearBoard
from gmweb.validation.scoreboard import APART, Scoreboard
from gmweb.weights import QUICK_METHODS

B = TypeVar("B", Scoreboard, NearBoard)
_ASKED, _WHERE = "slow", "recommendation"


def _others(workspace: Workspace) -> list[str]:
    return [name for group in GROUPS for name in group.names if workspace.wings.sources[name].is_available]


def compared(workspace: Workspace, asked: bool = True) -> list[str]:
    """The three main choices, the current tree, and any others that were `asked` for."""
    more = [name for name in workspace.choices.get(_ASKED, ()) if asked and name in _others(workspace)]
    return list(dict.fromkeys([*MAIN, workspace.source, *more]))


def _ask_for(workspace: Workspace, names: Sequence[str]) -> None:
    workspace.choices[_ASKED] = [name for name in dict.fromkeys([*compared(workspace), *names]) if name not in MAIN]


def more_methods(workspace: Workspace) -> None:
    sources = workspace.wings.sources
    with st.container(horizontal=True, vertical_alignment="bottom"):
        look = {
            "options": _others(workspace),
            "format_func": lambda name: title_of(name) + " (slow)" * sources[name].traits.slow,
            "placeholder": "The three main choices and the current tree are always compared",
        }
        remembered(workspace, st.multiselect, "Compare more methods", _ASKED, [], select_all=False, **look)
        st.button("Add all the quick ones", on_click=partial(_ask_for, workspace, QUICK_METHODS))


def scope(workspace: Workspace) -> bool:
    """Whether to score only at the period in focus."""
    labels = {False: "All periods", True: f"At {workspace.imt}"}
    return switch(workspace, "Periods", "scope", list(labels), format_func=labels.get)


def as_they_come(workspace: Workspace, score: Callable[[Sequence[Imt]], B]) -> B:
    """The board that `score` gives for all periods. With many records, the scores show meanwhile as they grow."""
    so_far, n = st.empty(), len(workspace.wings.gmpes.imts)

    def show_part(imts: Sequence[Imt]) -> None:
        with suppress(GmwebError):  # the whole board says why
            found = score(imts)
            if (held := found.held if isinstance(found, NearBoard) else found).scores and len(imts) < n:
                table = held.overall()[["method", "log_score", "log_score_se"]]
                with so_far.container():
                    st.caption(f"So far, at {len(imts)} of {n} periods. The order may still change.")
                    show.table(table.assign(method=table.method.map(figures.name_of)), None)

    progress.each(show_part, instalments(workspace.wings.gmpes), "Predicting held-out earthquakes")
    whole = score(())
    so_far.empty()
    return whole


def _scored_in_turn(workspace: Workspace, names: Sequence[str]) -> NearBoard:
    """Each tree's score shows as soon as it is known."""
    wings, so_far, lines = workspace.wings, st.empty(), list[str]()
    with progress_bar():
        for name in names:
            so_far.markdown("  \n".join([*lines, plain(f"{title_of(name)}: scoring on the near records…")]))
            held = wings.near_board([name], upward=False).held
            said = "no score"
            if {name, PUBLISHED} <= held.scores.keys():
                lead, error = held.difference(name, PUBLISHED)
                said = f"log score {lead:+z.2f} ± {error:.2f} over {PUBLISHED}"
            lines.append(plain(f"{title_of(name)}: {said}"))
        so_far.empty()
        return wings.near_board(names, upward=False)


def recommendation_view(workspace: Workspace) -> None:
    wings = workspace.wings
    board = _scored_in_turn(workspace, compared(workspace))
    with progress_bar():
        advice = advise(board, wings.sources, partial(wings.scoreboard, singles=False))
    _verdict(workspace, advice)
    near, table = board.near, advice.table()
    caption = (
        f"Each tree predicts earthquakes that it has not seen. Near records are {near}: {count(near.n_records)} of "
        f"{count(near.n_events, 'earthquake')}. Bars are ± {APART} standard errors, so a score whose bar crosses zero "
        "cannot be told from the recommended tree's. A tree fails if it trails the published GMPEs there by a set "
        "margin, whatever its bar, or is clearly biased."
    )
    show.figure(workspace, figures.grounds(table, workspace.source), "recommendation", caption)
    show.notes(dict.fromkeys([*board.held.notes, *(advice.on_all.notes if advice.on_all else ())]))
    show.download("Download this comparison (CSV)", table, "recommendation")


def _verdict(workspace: Workspace, advice: Advice) -> None:
    def accept() -> None:
        _ask_for(workspace, ())  # the tree that it replaces stays among those compared, so the advice stays too
        use(advice.name, _WHERE)

    is_current = advice.name == workspace.source
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="verdict"):
        say, icon = (st.success, "lightbulb") if advice.holds else (st.warning, "warning")
        say(f"**{plain(advice.sentence)}**", icon=f":material/{icon}:")
        with st.container(width=170, gap="xxsmall"):
            st.button("Use this", type="primary", disabled=is_current, width="stretch", on_click=accept)
            if is_current or workspace.source == TEAM:
                st.caption("It is the current tree." if is_current else "It replaces the team's weights.")
    show_refusal(_WHERE)
