"""The current tree's weights beside those of Bayesian model averaging, under its prior bounds."""

from collections.abc import Mapping
from functools import partial

import streamlit as st

from gmweb.errors import GmwebError
from gmweb.figures import weights as figures
from gmweb.figures.style import legend_height
from gmweb.figures.trellis import COMPARISON
from gmweb.imt import Imt
from gmweb.study.trees import AVERAGED, TreeSource, title_of
from gmweb.ui import show
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.progress import progress_bar
from gmweb.ui.routes import link
from gmweb.ui.text import plain, plain_words
from gmweb.ui.workspace import Workspace
from gmweb.weights.checks import headline
from gmweb.weights.method import Fit

# The query parameter with which the Predictions page shows this method in place of the current tree.
COMPARE = "compare"
_BOUNDS = ("Bias from", "Bias to", "Sigma from", "Sigma to")
_ABOUT = (
    "Before the records are seen, each GMPE's bias and sigma are equally likely anywhere between these bounds. "
    "A bias above zero means that a GMPE predicts too little. Only Bayesian averaging uses the bounds."
)


def role(workspace: Workspace, name: str) -> str:
    return f"{'Current tree' if name == workspace.source else COMPARISON}: {title_of(name)}"


def summary(source: TreeSource) -> str:
    if not source.traits.probabilities:
        return "These are coefficients, not probabilities."
    number = sum(fit.effective_number for fit in source.fits.values()) / len(source.fits)
    what = "branches" if source.base.makes_branches else "GMPEs"
    return f"{headline(source.fits)} In effect, {number:.1f} {what} share the weight."


def side_by_side(workspace: Workspace, by_name: Mapping[str, Mapping[Imt, Fit]], key: str) -> None:
    branches = (name for own in by_name.values() for fit in own.values() for name in fit.models)
    titled = {role(workspace, name): own for name, own in by_name.items()}
    drawn = figures.compared(titled, palette := workspace.palette_with(branches))
    if len(by_name) <= 2 and drawn.layout.showlegend:  # one row of bars, low enough to fit under the bounds
        drawn.update_layout(height=legend_height(len(palette), 310))
    show.figure(workspace, drawn, key)


def current_and_averaged(workspace: Workspace) -> bool:
    """Returns whether the current tree has weights. If not, its finding above the page says why."""
    averaged, shown = workspace.wings.source(AVERAGED), {}
    try:
        with progress_bar():
            shown[workspace.source] = workspace.tree.fits
        said = summary(workspace.tree)
    except GmwebError:
        said = "The current tree has no weights for this study. Choose another above."
    has_weights = bool(shown)
    left, right = st.columns([4, 5], vertical_alignment="bottom")
    left.markdown(plain(said))
    with right.container(gap="xxsmall"):
        _bounds_form(workspace)
    with st.container(gap="xxsmall", horizontal_alignment="right"):
        show_refusal("bounds")
        _cuts(workspace, [averaged, *[workspace.tree.base] * has_weights])
    side_by_side(workspace, shown | {AVERAGED: averaged.fits}, "weights")
    if workspace.source != AVERAGED:
        st.caption(plain(f"{role(workspace, AVERAGED)}. {summary(averaged)}"))
    return has_weights


def intervals_link() -> None:
    label, query = f"Predictive intervals of {title_of(AVERAGED)}", {COMPARE: AVERAGED, "view": "Distance"}
    link("predictions", label, icon=":material/ssid_chart:", query_params=query)


def _request(ends: list[float]) -> None:
    request("bounds", mu_bounds=tuple(ends[:2]), sigma_bounds=tuple(ends[2:]))


def _bounds_form(workspace: Workspace) -> None:
    bounds = workspace.settings.priors.bounds
    keys = [draft_key("bounds", label, bounds) for label in _BOUNDS]
    st.markdown(f"**Prior bounds of {title_of(AVERAGED)}** (ln units)", help=_ABOUT)
    with st.form("bounds", border=False), st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        for label, key, value in zip(_BOUNDS, keys, (*bounds.mu, *bounds.sigma), strict=True):
            st.number_input(label, value=value, step=0.1, format="%g", key=key, width=88)
        st.form_submit_button("Apply bounds", on_click=lambda: _request([st.session_state[key] for key in keys]))


def _cuts(workspace: Workspace, sources: list[TreeSource]) -> None:
    """A sentence and a button for each bound that cuts into a posterior of these sources."""
    bounds = workspace.settings.priors.bounds
    notes = [note for own in dict.fromkeys(sources) for note in own.bound_notes()]
    ends = [*bounds.mu, *bounds.sigma]
    offers = [ends, *([*own.remedy["mu_bounds"], *own.remedy["sigma_bounds"]] for own in notes)]
    for at, end in enumerate(ends):
        side, way, verb, widest = (("lower", "below", "Lower", min), ("upper", "above", "Raise", max))[at % 2]
        if (wider := widest(own[at] for own in offers)) == end:
            continue
        what = ("bias", "sigma")[at // 2]
        detail = " ".join(
            own.text for own in notes if side in own.text.split(",")[0] and what in own.text.split(",")[0]
        )
        with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="right"):
            text = plain(f"The records allow a {what} {way} your {side} bound of {end:g}.")
            st.markdown(f":orange[:material/warning:] {text}", help=plain_words(detail), width="content")
            mended = [*ends[:at], wider, *ends[at + 1 :]]
            st.button(f"{verb} it to {wider:g}", key=f"widen_{at}", on_click=partial(_request, mended))
