"""The path through the app: six steps, where the study stands in each, and the way to the next page."""

from dataclasses import dataclass

import streamlit as st

from gmweb.errors import GmwebError
from gmweb.notes import count
from gmweb.study.source import EXAMPLE_NAME
from gmweb.study.trees import TEAM
from gmweb.ui import findings
from gmweb.ui.routes import MORE, PAGES, STEPS, Step, link, step_of
from gmweb.ui.text import plain
from gmweb.ui.workshop.pending import not_adopted
from gmweb.ui.workspace import Workspace

_DONE, _OPEN = ":material/check_circle:", ":material/radio_button_unchecked:"
_ORDER = ("overview", *(name for step in STEPS for name in step.pages))


@dataclass(frozen=True)
class Standing:
    """A step is done if it has nothing `to_do`."""

    step: Step
    state: str
    to_do: str


def standings(workspace: Workspace) -> list[Standing]:
    wings, settings = workspace.wings, workspace.settings
    records, seen = wings.records, workspace.choices.get("seen", ())
    chosen = f"{len(records.selected.rows):,} of {count(len(records.flatfile.records))}"
    sources = f"{count(len(settings.sources), 'source')} and {count(len(settings.ruptures), 'scenario')}"
    sources = f"The source model {settings.source_model.name}" if settings.source_model else sources
    is_out = workspace.exported == (workspace.study, workspace.source)
    states = [
        (
            f"{chosen} count, from {'the example' if records.name == EXAMPLE_NAME else records.name}.",
            "Look at the records, and select those that bear on your site." * ("data" not in seen),
        ),
        (
            f"{count(len(settings.models), 'GMPE')} at {count(len(wings.gmpes.imts), 'period')}.",
            "Choose the candidates." * ("models" not in seen),
        ),
        (
            f"{sources if settings.has_site else 'The default area'}, at a Vs30 of {settings.hazard.vs30:g} m/s.",
            "Give your site's sources." * (not settings.has_site),
        ),
        (
            f"The method is '{wings.source(workspace.method).title}'.",
            "See how the GMPEs and the methods predict the records." * ("validation" not in seen),
        ),
        _decision(workspace, "hazard" in seen),
        ("The current tree has been downloaded." * is_out, "Download the current tree." * (not is_out)),
    ]
    grave = {own.subject for own in findings.still_open(workspace) if own.is_grave}
    return [
        Standing(step, state, "Mend or accept its grave finding." if grave & {*step.subjects} else to_do)
        for step, (state, to_do) in zip(STEPS, states, strict=True)
    ]


def _decision(workspace: Workspace, has_looked: bool) -> tuple[str, str]:
    state = f"The current tree is '{workspace.tree.title}'."
    try:
        _ = workspace.tree.fits
    except GmwebError:
        return state, "Adopt weights again: the study has changed since."
    if waiting := not_adopted(workspace):
        return state, waiting
    return state, "Look at the tree and its hazard." * (not has_looked and workspace.source != TEAM)


def draw_path(workspace: Workspace, page: str) -> None:
    """Above every page: the steps, then this step's pages, the current tree and Next."""
    if page in _ORDER and page not in (seen := workspace.choices.get("seen", [])):
        workspace.choices["seen"] = [*seen, page]
    found, here = standings(workspace), step_of(page)
    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall", key="steps", wrap=False):
        _entry("overview", "Overview", page == "overview", icon=":material/home:")
        for number, own in enumerate(found, 1):
            look = {"icon": _OPEN if own.to_do else _DONE}
            if own.step is not here or len(own.step.pages) == 1:  # else it would cover the links to the step's pages
                look["help"] = plain(own.to_do or f"Done. {own.state}")
            _entry(own.step.pages[0], f"{number} {own.step.title}", own.step is here, **look)
        _entry(MORE.pages[0], MORE.title, here is MORE, icon=":material/more_horiz:")
        topic = {"topic": PAGES[page].topic}
        link("manual", "Help", icon=":material/help:", query_params=topic, disabled=page == "manual")
    with st.container(horizontal=True, vertical_alignment="center", gap="xxsmall", key="pages", wrap=False):
        for name in here.pages if here and len(here.pages) > 1 else ():
            _entry(name, PAGES[name].title, name == page, "page")
        if here and len(here.pages) == 1:
            st.caption(here.question, width="content")
        st.space("stretch")
        with st.container(key="current_tree", width="content"):
            link("tree", f"Current tree: **{plain(workspace.tree.title)}**", icon=":material/account_tree:")
        with st.container(key="next", width="content"):
            link(after := _after(page, found), f"Next: {PAGES[after].title}", icon=":material/arrow_forward:")


def _entry(name: str, label: str, is_here: bool, kind: str = "step", **look: str) -> None:
    with st.container(key=f"{'here_' * is_here}{kind}_{name}", width="content"):
        link(name, label, **look)


def _after(page: str, found: list[Standing]) -> str:
    """From the Overview, or a page off the path, the first step that is not done."""
    if page in _ORDER[1:]:
        return _ORDER[(_ORDER.index(page) + 1) % len(_ORDER)]
    return next((own.step.pages[0] for own in found if own.to_do), "export")


def show_standings(workspace: Workspace) -> None:
    for number, own in enumerate(standings(workspace), 1):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            link(own.step.pages[0], f"{number} {own.step.title}", icon=_OPEN if own.to_do else _DONE, width=140)
            st.markdown(" ".join([plain(own.state), *[f"**{plain(own.to_do)}**"] * bool(own.to_do)]))
