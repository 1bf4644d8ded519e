"""Choosing the current tree: three choices in plain words, and the others in groups."""

from functools import partial

import streamlit as st

from gmweb.study.trees import GROUPS, MAIN, PURPOSES, TEAM, title_of
from gmweb.ui.changes import request, show_refusal
from gmweb.ui.text import plain, plain_words
from gmweb.ui.workspace import Workspace

_WHERE = "choice of tree"


def use(name: str, where: str) -> None:
    request(where, use=name, done=plain(f"The current tree is now '{title_of(name)}'."))


def _button(workspace: Workspace, name: str, width: int | None = None) -> None:
    is_current, source = name == workspace.source, workspace.wings.sources[name]
    st.button(
        plain("Replace with: " * (workspace.source == TEAM and not is_current) + source.title),
        key=f"choose_{name}",
        type="primary" if is_current else "secondary",
        icon=":material/check:" if is_current else None,
        disabled=not source.is_available,
        width=width or "stretch",
        on_click=None if is_current else partial(use, name, _WHERE),
    )


def main_choices(workspace: Workspace) -> None:
    if workspace.source == TEAM and (adopted := workspace.settings.team):
        named = f", adopted as '{adopted.name}'" * bool(adopted.name)
        text = f"The current tree has the team's weights{named}. A method replaces them; Advanced brings them back."
        st.markdown(f":material/groups: **{plain(text)}**")
    for name, place in zip(MAIN, st.columns(len(MAIN)), strict=True):
        with place.container(gap="xxsmall"):
            _button(workspace, name)
            st.caption(PURPOSES[name])
    show_refusal(_WHERE)


def advanced_choices(workspace: Workspace) -> None:
    label = "Advanced" if workspace.source in MAIN else f"Advanced: {plain(workspace.tree.title)}"
    # A new key closes it once the choice is made.
    with st.popover(label, key=f"advanced_{workspace.source}"), st.container(width=680, gap="xsmall"):
        for group in GROUPS:
            with st.expander(f"**{plain(group.title)}.** {plain(group.about)}"):
                for name in group.names:
                    _explained(workspace, name)


def _explained(workspace: Workspace, name: str) -> None:
    traits = workspace.wings.sources[name].traits
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        _button(workspace, name, 230)
        st.caption(plain_words(traits.summary + " It takes longer to run." * traits.slow))
