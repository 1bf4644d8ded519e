"""Proposals side by side, and the one that the team adopts."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from gmweb.figures import style
from gmweb.figures.weights import compared
from gmweb.study import trees
from gmweb.ui import show
from gmweb.ui.changes import request
from gmweb.ui.controls import choice
from gmweb.ui.text import plain
from gmweb.ui.workshop import adopting
from gmweb.ui.workshop.desk import Desk
from gmweb.ui.workshop.sliders import return_period
from gmweb.workshop.board import Board, Voice
from gmweb.workshop.proposal import Proposal
from gmweb.workshop.tables import proposals_table
from gmweb.workshop.weights import as_priors, branches_in

_MOST_PANELS = 6


def view(desk: Desk) -> None:
    workspace, board, imt, years = desk.workspace, desk.board, desk.imt, return_period(desk)
    wings = workspace.wings
    assert board.start
    kept = [own for own in board.proposals if not trees.mismatch(wings.source(own.method), own)]
    every = [
        replace(board.start, name=f"Start: {trees.title_of(board.start.name)}"),
        *kept,
        replace(desk.draft, name="On the sliders"),
    ]
    shown = every if len(every) <= _MOST_PANELS else [every[0], *every[1 - _MOST_PANELS :]]
    palette = workspace.palette_with(name for own in shown for name in branches_in(own.weights, own.weights))
    fits = {
        style.text(own.name) + " " * at: trees.team_fits(own, wings.source(own.method)) for at, own in enumerate(shown)
    }
    _keep(desk)
    _adopted(desk)
    show.figure(workspace, compared(fits, palette), "proposals")
    rows = [
        {"name": own.name}
        | wings.effects(own.method, imt, workspace.scenario).summary(own.at(imt), years)
        | {"rationale": own.rationale}
        for own in every
        if imt in own.weights
    ]
    show.table(pd.DataFrame(rows), "proposal_effects", "%.3g")
    others = len(board.proposals) - len(kept)
    st.caption(
        f"At {imt} and {years:,.10g} years. {trees.NOT_HELD_OUT}"
        + f" {others} for other branches are not shown." * bool(others)
    )
    if kept:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            by_name = {own.name: own for own in kept}
            chosen = by_name[choice(workspace, "Proposal", "proposal", list(by_name))]
            st.button("Put it on the sliders", on_click=partial(desk.act, partial(_resume, desk, chosen)))
            show.download("Download proposals (CSV)", proposals_table(list(board.proposals)), "proposals")
    if not wings.source(desk.draft.method).makes_branches:
        text = (
            "For BMA, and for the sampled mixtures once their Dirichlet strength is above 0. "
            "Weights that began from these records would count them twice."
        )
        st.button("Use the sliders' weights as the prior", help=text, on_click=partial(_as_prior, desk))


def _resume(desk: Desk, proposal: Proposal, board: Board) -> Board:
    if proposal.method != desk.draft.method:
        return board.started(proposal, desk.voice)
    return board.changed(proposal, desk.voice, f"Went back to proposal '{proposal.name}'.")


def _keep(desk: Desk) -> None:
    state, keys = st.session_state, [adopting.field_key(name) for name in ("proposal name", "rationale")]

    def keep(board: Board) -> Board:
        board = board.proposing(state[keys[0]], Voice(desk.voice.who, state[keys[1]].strip()))
        adopting.clear_fields()
        return board

    with (
        st.form("adopt", border=False, enter_to_submit=False),
        st.container(horizontal=True, vertical_alignment="bottom", wrap=False),
    ):
        st.text_input("Name for the weights on the sliders", key=keys[0], max_chars=40, width=240)
        st.text_input("Rationale", key=keys[1])
        st.form_submit_button("Keep as a proposal", on_click=partial(desk.act, keep))
        adopt = partial(desk.act, partial(adopting.adopt, desk, "Sliders", None))
        st.form_submit_button("Adopt these weights", type="primary", on_click=adopt)


def _as_prior(desk: Desk) -> None:
    if desk.refuse_if_stale():
        return
    priors = as_priors(desk.draft.weights, desk.workspace.settings.models)
    desk.act(lambda board: board.logged(desk.voice, "Made the weights on the sliders the study's prior weights."))
    request(prior_weights=priors, done="They are now the prior weights. The Weights page shows the result.")


def _adopted(desk: Desk) -> None:
    if not (proposal := desk.workspace.settings.team):
        return
    workspace = desk.workspace
    with st.container(horizontal=True, vertical_alignment="center"):
        text = f"Adopted: {proposal.name}, on the branches of '{trees.title_of(proposal.method)}'."
        if why := trees.mismatch(workspace.wings.source(proposal.method), proposal):
            st.warning(plain(f"{text} It no longer holds: {why}."), icon=":material/warning:", width="stretch")
        elif workspace.source == trees.TEAM:
            st.success(plain(f"{text} It is the current tree."), icon=":material/check:", width="stretch")
        else:
            st.info(plain(f"{text} Another tree is now current."), width="stretch")
            st.button("Make it current", on_click=partial(request, use=trees.TEAM))
        show.download("Download adopted weights (CSV)", proposals_table([proposal]), "adopted")
