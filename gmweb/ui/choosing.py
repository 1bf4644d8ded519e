"""The first view of the Models page: sets to start from, a search, and the chosen GMPEs."""

from functools import partial

import streamlit as st

from gmweb.models import catalogue
from gmweb.models.citations import citation
from gmweb.models.inputs import arguments_of
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.sets import SETS
from gmweb.notes import count
from gmweb.study import gmpes
from gmweb.ui.asking import choose
from gmweb.ui.changes import request, show_refusal
from gmweb.ui.controls import remembered
from gmweb.ui.periods import periods_field
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

_WHERE = "models"
_MOST_FOUND, _MOST_SUGGESTED = 6, 3


def choose_view(workspace: Workspace) -> None:
    show_refusal(_WHERE)
    left, right = st.columns(2, gap="medium")
    with left:
        _sets(workspace)
        periods_field(workspace)
    with right:
        _search(workspace)
        _chosen(workspace)


def _sets(workspace: Workspace) -> None:
    suggested = gmpes.suggestions(workspace.wings.gmpes)
    st.markdown("**Start from a set** that suits your records" if suggested else "**Start from a set**")
    if not suggested:
        st.caption("None is suggested: the records' class or depths are unknown, or no set for them can run.")
    order = list(dict.fromkeys([*suggested, *SETS]))
    leading = min(len(suggested), _MOST_SUGGESTED)
    for key in order[:leading]:
        _set(workspace, key, suggested[key])
    with st.expander(f"{len(order) - leading} {'more ' * bool(leading)}sets", expanded=not leading):
        for key in order[leading:]:
            _set(workspace, key, suggested.get(key))


def _set(workspace: Workspace, key: str, suggestion: gmpes.Suggestion | None) -> None:
    own, chosen = SETS[key], workspace.settings.models
    names = suggestion.usable if suggestion else own.models
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            members = "\n".join(f"- {plain(citation(name))}" for name in own.models)
            st.markdown(f"**{plain(own.title)}**", help=members, width="stretch")
            in_use = set(names) == set(chosen)
            st.button(
                "In use" if in_use else f"Use {'these' if names == own.models else 'the other'} {len(names)}",
                key=f"use_{key}",
                type="primary" if suggestion else "secondary",
                disabled=in_use,
                # Prior weights were relative to the GMPEs that leave.
                on_click=partial(choose, workspace, _WHERE, models=names, prior_weights=None),
            )
            st.button(
                "Add",
                key=f"add_{key}",
                disabled=set(names) <= set(chosen),
                on_click=partial(choose, workspace, _WHERE, models=list(dict.fromkeys([*chosen, *names]))),
            )
        st.caption(plain(f"{own.about} {suggestion.reason if suggestion else ''}"))


def _search(workspace: Workspace) -> None:
    hint = "Boore 2014, Chiou & Youngs, ASK14, BC Hydro"
    text = remembered(workspace, st.text_input, "**Find a GMPE** by author, year or name", "find", "", placeholder=hint)
    if not text.strip():
        return
    with st.spinner("Reading OpenQuake's catalogue…", show_time=True):
        names = catalogue.named(text) or list(catalogue.filtered(text).model)
    chosen = workspace.settings.models
    with st.container(border=True, gap="xsmall"):
        for name in names[:_MOST_FOUND]:
            entry = catalogue.entry(name)
            problem = "" if arguments_of(name) else str(entry["problem"])
            about = problem or f"{name} in OpenQuake. {entry.get('reference', '')[:600]}"
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(plain(citation(name)), help=plain(about), width="stretch")
                st.button(
                    "Added" if name in chosen else "Cannot run" if problem else "Add",
                    key=f"add_{name}",
                    disabled=name in chosen or bool(problem),
                    on_click=partial(choose, workspace, _WHERE, models=[*chosen, name]),
                )
        if not names:
            st.caption("No GMPE matches. Try the first author alone.")
        elif (more := len(names) - _MOST_FOUND) > 0:
            st.caption(f"{count(more, 'other')} match. Add a word, such as a country, or see them all under Catalogue.")


def _chosen(workspace: Workspace) -> None:
    chosen = workspace.settings.models
    st.markdown(f"**In this study: {count(len(chosen), 'GMPE')}**")
    with st.container(gap=None):
        for at, name in enumerate(chosen):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                is_published = name.partition("(")[0] in gmpe_names()
                st.markdown(plain(citation(name) if is_published else name), width="stretch")
                st.button(
                    "Remove",
                    key=f"remove_{at}_{name}",
                    type="tertiary",
                    disabled=len(chosen) == 1,
                    on_click=partial(request, _WHERE, models=[own for own in chosen if own != name]),
                )
