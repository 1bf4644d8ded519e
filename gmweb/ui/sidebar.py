"""A short summary of the study, beside every page."""

from bisect import bisect
from functools import partial
from html import escape
from itertools import accumulate

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from gmweb.figures.style import colour
from gmweb.models.protocol import short_label
from gmweb.notes import count
from gmweb.ui import findings
from gmweb.ui.asking import ask
from gmweb.ui.changes import request
from gmweb.ui.controls import choice, switch
from gmweb.ui.routes import link
from gmweb.ui.show import IMAGE_FORMATS
from gmweb.ui.text import period_label, plain
from gmweb.ui.workspace import Workspace

# As many lines of GMPEs fit a window of 720 pixels, and as many letters a line.
_MOST_LINES, _LETTERS = 11, 28
# Toasts leave the top of the window to the path and to refusals.
_STYLE = """<style>
[data-testid="stSidebarUserContent"] p { overflow-wrap: anywhere; }
.st-key-summary :is(p, label) { font-size: 0.875rem; line-height: 1.3; }
.st-key-summary h3 { padding: 0.4rem 0 0; }
.st-key-summary [data-testid="stElementContainer"] { margin: 0; }
.st-key-summary a { padding: 0.1rem 0; margin: 0; background: none; }
.st-key-summary a p { text-decoration: underline; font-weight: 400; }
.st-key-summary button[kind] { min-height: 2rem; }
[data-testid="stToastContainer"] { top: auto; bottom: 0; }
</style>"""


def sidebar(workspace: Workspace) -> DeltaGenerator:
    """Returns the place for `count_findings`, which may take longer."""
    st.html(_STYLE)
    with st.container(key="summary", gap=12):
        st.markdown("### gmweb\n:gray[Weights for a GMPE logic tree]", anchors=False)
        _study(workspace)
        _gmpes(workspace)
        imts = workspace.wings.gmpes.imts
        choice(workspace, "Period in focus", "imt", imts, workspace.imt, format_func=period_label)
        with st.container(gap=None):
            place = st.container()
            with st.popover("Figures", type="tertiary", icon=":material/photo_camera:"):
                st.caption("To save a figure, hover over it and press its camera button.")
                switch(workspace, "Figures save as", "image_format", IMAGE_FORMATS, label_visibility="visible")
        _undo(workspace)
    ask(workspace)
    return place


def _brief(text: str, lines: int) -> str:
    return text if len(text) <= lines * _LETTERS else f"{text[: lines * _LETTERS - 1]}…"


def _study(workspace: Workspace) -> None:
    records, settings = workspace.wings.records, workspace.settings
    summary = count(len(records.flatfile.records))
    if settings.selection or settings.exclusions:
        summary = f"{len(records.selected.rows):,} of {summary}"
    parts = [count(len(settings.exclusions), "exclusion")] * bool(settings.exclusions)
    parts += [str(settings.selection)] * bool(settings.selection)
    summary += f": {'; '.join(parts)}" * bool(parts)
    with st.container(gap=None):
        st.markdown(f"**{plain(_brief(workspace.title, 2))}**")
        if workspace.title != records.name:
            st.markdown(plain(_brief(records.name, 1)))
        st.markdown(plain(_brief(summary, 2)), help=plain(f"{records.name}. {summary}."))
        link("studies", "Studies", icon=":material/folder_open:", help="Name this study, or open another.")


def _gmpes(workspace: Workspace) -> None:
    """Each in its colour, so that this is also the key to every figure."""
    palette = workspace.palette
    labels = {name: short_label(name) for name in palette}
    lines = [f':color[■]{{foreground="{colour(palette, name)}"}} {plain(label)}' for name, label in labels.items()]
    ends = list(accumulate(1 + len(label) // _LETTERS for label in labels.values()))
    fitting = len(lines) if ends[-1] <= _MOST_LINES else bisect(ends, _MOST_LINES - 2)
    heading = f"**{count(len(palette), 'GMPE')} at {count(len(workspace.wings.gmpes.imts), 'period')}**"
    with st.container(gap=None):
        st.markdown("  \n".join([heading, *lines[:fitting]]))
        if fitting < len(lines):
            with st.popover(f"and {len(lines) - fitting} more", type="tertiary"):
                st.markdown("  \n".join(lines[fitting:]))


def count_findings(workspace: Workspace) -> None:
    found = findings.still_open(workspace)
    grave = sum(own.is_grave for own in found)
    label = f"{count(len(found), 'open finding')}{f', {grave} grave' * bool(grave)}"
    link(
        "overview",
        label,
        query_params={"show": "findings"},
        icon=f":material/{'dangerous' if grave else 'warning' if found else 'check'}:",
    )


def _undo(workspace: Workspace) -> None:
    history = workspace.history
    steps = {"Undo": history.past[-1:], "Redo": history.future[-1:]}
    with st.container(horizontal=True, gap="xsmall", wrap=False):
        for verb, last in steps.items():
            st.button(
                verb,
                verb.lower(),
                on_click=partial(request, go=last[0]) if last else None,
                icon=f":material/{verb.lower()}:",
                disabled=not last,
                width="stretch",
            )
    lines = [f"<b>{verb}</b> {escape(_brief(last[0].change, 3))}" for verb, last in steps.items() if last]
    st.html(f"<p>{'<br>'.join(lines) or 'There is nothing to undo.'}</p>")
