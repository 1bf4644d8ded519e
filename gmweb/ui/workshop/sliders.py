"""Sliders that stay normalised, beside what they do."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from gmweb.errors import GmwebError
from gmweb.figures import style
from gmweb.figures.workshop import effects_figure
from gmweb.forecast import extrapolation_notes
from gmweb.models.protocol import short_label
from gmweb.study.trees import NOT_HELD_OUT, title_of
from gmweb.ui import show
from gmweb.ui.changes import draft_key
from gmweb.ui.controls import bound, compact, when_changed
from gmweb.ui.forms import scenario_form
from gmweb.ui.text import period_label, plain
from gmweb.ui.workshop import adopting
from gmweb.ui.workshop.desk import Desk, on_node, show_refusal
from gmweb.ui.workshop.pending import sliders_are_free
from gmweb.workshop.board import Board
from gmweb.workshop.effects import Effects
from gmweb.workshop.weights import Weights, branches_in, moved, normalised

_OFF_STEP = 1e-6
_STYLE = """<style>
.st-key-sliders [data-testid="stSliderTickBar"] { display: none; }
.st-key-sliders [data-testid="stSlider"] { margin-top: 0.4rem; }
.st-key-sliders [data-testid="stCheckbox"] p { font-size: 0.85rem; line-height: 1.1; white-space: normal; }
.st-key-numbers p { font-size: 0.92rem; }
%s
</style>"""


def return_period(desk: Desk) -> float:
    periods, chosen = desk.workspace.settings.hazard.return_periods, desk.workspace.choices.get("years")
    return chosen if chosen in periods else periods[0]


def _move(desk: Desk, name: str, value: float, board: Board) -> Board:
    old, locked, imt = desk.weights, desk.workspace.choices.get("locked", []), desk.imt
    new = old | {own: moved(old[own], name, value, locked) for own in desk.band}
    if (before := old[imt][name]) != value and new == old:
        raise GmwebError("The other branches are locked, so this one cannot move that way. Unlock one.")
    held = f" Locked: {', '.join(map(short_label, locked))}." * bool(locked)
    went = f"at {imt} it went from {before:.3f} to {new[imt][name]:.3f}"
    text = f"Moved {short_label(name)}{on_node(desk.node)} to {value:g} at {desk.band_label}; {went}."
    return board.changed(new, desk.voice, text + held, desk.node)


def _take_move(desk: Desk) -> None:
    """
    A browser that is a step behind reports the other sliders' old values as moves too.

    Those that gmweb set are off the slider's steps, and one that a hand set earlier is the same as last time.
    """
    last = st.session_state.setdefault("last moves", {})
    moves = {
        name: own
        for name, own in st.session_state.pop("moves", {}).items()
        if abs(own - round(own, 2)) < _OFF_STEP / 10
    }
    for name, value in moves.items():
        if name not in desk.weights[desk.imt]:  # of the node that was on show before
            continue
        if len(moves) == 1 or last.get(name) != value:
            last[name] = value
            desk.act(partial(_move, desk, name, value))


def _sliders(desk: Desk, palette: style.Palette) -> None:
    choices, state = desk.workspace.choices, st.session_state
    locked = choices.get("locked", [])

    def lock(name: str, on: bool) -> None:
        choices["locked"] = [own for own in choices.get("locked", []) if own != name] + [name] * on

    def report(name: str, value: float) -> None:
        if not desk.refuse_if_stale():
            state.setdefault("moves", {})[name] = value

    for name, weight in desk.weights[desk.imt].items():
        label, key = plain(short_label(name)), f"weight {name}"
        # The slider that has just moved is left alone, since a hand may still be on it.
        if abs(state.get(key, 2) - weight) > 1e-9:
            state[key] = round(weight, 3) + (_OFF_STEP if weight < 0.5 else -_OFF_STEP)
        state["drawn sliders"][key] = state[key]
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"branch_{palette[name]}"):
            bound(st.checkbox, label, f"lock {name}", name in locked, partial(lock, name), width=165)
            look: dict[str, Any] = {"step": 0.01, "disabled": name in locked, "label_visibility": "collapsed"}
            moved = when_changed(key, state[key], partial(report, name))
            st.slider(f"Weight of {label}", 0.0, 1.0, key=key, on_change=moved, **look)


def standing(desk: Desk) -> str:
    if adopting.current(desk, desk.draft):
        return ":green-badge[Adopted]"
    return "" if sliders_are_free(desk.workspace) else ":orange-badge[Not adopted]"


def numbers(own: Effects, start: dict[str, Weights], now: dict[str, Weights], years: float) -> str:
    before, after, unit = own.summary(start, years), own.summary(now, years), own.imt.unit
    ratios = {key: after[key] / before[key] - 1 for key in ("centre", "design_motion")}
    gain = after["log_score"] - before["log_score"]
    motion = f"{years:,.10g}-year motion **{after['design_motion']:.3g} {unit}**"
    parts = {
        "design_motion": f"{motion} ({ratios['design_motion']:+.1%})",
        "centre": f"Centre **{after['centre']:.3g} {unit}** ({ratios['centre']:+.1%})",
        "spread": f"Spread **{after['spread']:.2f}** (was {before['spread']:.2f})",
        "log_score": f"Log score **{after['log_score']:.3f}** ({gain:+.3f}; not held out)",
    }
    return " · ".join(text for key, text in parts.items() if np.isfinite(after[key]))


@st.fragment
def live(desk: Desk) -> None:
    """A slider reruns only this, so it saves the work itself."""
    workspace = desk.workspace
    if st.session_state["being drawn"] != desk.state():  # the rest of the page is stale too
        st.rerun()
    _take_move(desk)
    with desk.drawing():
        with st.container():
            show_refusal()
            show.warnings(workspace.save())
        board, imt, years = desk.board, desk.imt, return_period(desk)
        assert board.start and board.draft
        own = workspace.wings.effects(board.draft.method, imt, workspace.scenario)
        start, now, names = board.start.at(imt), board.draft.at(imt), desk.weights[imt]
        palette = workspace.palette_with([*own.models, *names])
        line = f"**At {period_label(imt)}:** {numbers(own, start, now, years)} {standing(desk)}"
        st.container(key="numbers").markdown(line)
        left, right = st.columns([2, 3])
        with left:
            with st.container(key="sliders", gap=None, height=405 if len(names) > 9 else "content", border=False):
                _sliders(desk, palette)
            with st.container(horizontal=True, vertical_alignment="center"):
                undo = partial(desk.act, lambda board: board.undone(desk.voice))
                st.button("Undo", icon=":material/undo:", disabled=not board.earlier, on_click=undo)
                st.caption("Tick a branch to lock it.", width="content")
        with right:
            drawn = effects_figure(own, own.vector(start), own.vector(now), years, palette, workspace.settings.has_site)
            show.figure(workspace, drawn, "effects")
        st.caption(
            plain(
                f"The sliders show the weights at {imt}, and a move holds at {desk.band_label}. "
                f"Red is now, and grey is '{title_of(board.start.name)}'. "
                f"Medians are for {workspace.scenario}, with bands of 16 to 84 and 5 to 95 %. {NOT_HELD_OUT}"
            )
        )
        show.warnings([*own.notes, *extrapolation_notes(workspace.scenario, workspace.wings.records.table)])


def view(desk: Desk) -> None:
    workspace = desk.workspace
    palette = workspace.palette_with([*desk.draft.weights[desk.imt], *desk.weights[desk.imt]])
    marks = (
        f".st-key-branch_{slot} {{ border-left: 5px solid {style.colour(palette, name)}; padding-left: 6px; }}"
        for name, slot in palette.items()
    )
    st.html(_STYLE % "\n".join(marks))
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        desk.subject_fields()
        adopting.form(desk, "Adopt these weights", "Agreed weights")
    live(desk)
    if (start := desk.draft.method) != workspace.tree.base.name:  # those of the current tree are above the page
        show.warnings(workspace.wings.source(start).grave_notes())
    desk.voice_fields()
    with st.container(horizontal=True):
        same = partial(desk.act, lambda board: desk.with_weights(board, desk.weights[desk.imt], f"Copied {desk.imt}"))
        st.button(
            "Use these weights across the band", on_click=same, help="Otherwise each period keeps its own ratios."
        )
        periods = workspace.settings.hazard.return_periods
        compact(
            workspace, "Return period", "years", {own: f"Design at {own:,.10g} years" for own in periods}, width=240
        )
    with st.expander("Type the weights", key="typed_weights"):
        _typed(desk)
    with st.expander("Start again, or from another tree", key="start_again"):
        desk.start_fields()
    with st.expander("The scenario", key="workshop_scenario"):
        scenario_form(workspace)


def _typed(desk: Desk) -> None:
    keys = {name: draft_key("typed", f"typed {name}", None) for name in branches_in(desk.weights, desk.band)}

    def apply(board: Board) -> Board:
        return desk.with_weights(
            board, normalised({name: st.session_state[key] for name, key in keys.items()}), "Typed the weights"
        )

    with st.form("typed weights", border=False):
        with st.container(horizontal=True):
            for name, key in keys.items():
                st.number_input(plain(short_label(name)), value=1.0, format="%g", step=0.1, key=key, width=190)
        st.form_submit_button(
            "Apply these weights", on_click=partial(desk.act, apply), help="Only ratios matter. Locks do not."
        )
