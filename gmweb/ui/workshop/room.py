"""The facilitator's side of a room."""

from contextlib import suppress
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gmweb.errors import GmwebError
from gmweb.figures.workshop import ballots_figure, weights_figure
from gmweb.imt import parse_imt
from gmweb.models.protocol import short_label
from gmweb.notes import count, listing
from gmweb.tree import MEDIANS
from gmweb.ui import show
from gmweb.ui.controls import choice
from gmweb.ui.text import plain
from gmweb.ui.workshop import adopting, joining
from gmweb.ui.workshop.desk import Desk, on_node
from gmweb.ui.workshop.pending import own_room
from gmweb.ui.workspace import Workspace
from gmweb.workshop.board import POOLED, REVEALED, SET_ASIDE, Board, Voice, to_the_minute
from gmweb.workshop.database import Unavailable
from gmweb.workshop.rooms import CHANGED, OPEN, Question, Room, Rooms, Round
from gmweb.workshop.weights import in_words, mean_over, pooling_words

_TITLE = "Weights for the logic tree"


def follow_study(workspace: Workspace) -> None:
    """Tell an open round if the study's branches are no longer those on its ballots."""
    with suppress(Unavailable):  # the Room view reports it
        Rooms().set_basis(st.session_state.token, Desk(workspace).basis())
        joining.follow_room()


def _subject(desk: Desk) -> str:
    return desk.band_label + on_node(desk.node)


def _question(desk: Desk) -> Question:
    """The ballot opens with the mean of the weights in hand over the band."""
    band = desk.band
    return Question(mean_over(desk.weights, band), [str(imt) for imt in band], _subject(desk), desk.basis(), desk.node)


def _check_tree(desk: Desk) -> None:
    if why := desk.mismatch:
        raise GmwebError(f"The weights on the sliders are for another tree: {why}. Start again first.")


def _begin(desk: Desk, title: str | None, board: Board) -> Board:
    _check_tree(desk)
    if title is None:
        Rooms().new_round(st.session_state.token, _question(desk))
    else:
        Rooms().open(st.session_state.token, title.strip() or _TITLE, _question(desk))
    return board.logged(
        desk.voice, f"{'Began a new round' if title is None else 'Opened a room'}, for {_subject(desk)}."
    )


def _reveal(desk: Desk, board: Board) -> Board:
    last = Rooms().reveal(st.session_state.token)
    assert last.tally
    for own in last.tally.ballots:
        text = f"Voted in round {last.number}, for {last.question.band}: {in_words(own.weights)}."
        board = board.logged(Voice(own.name, own.reason), text, own.time)
    return board.logged(desk.voice, f"{REVEALED}{last.number}.")


def _pool(desk: Desk, last: Round, board: Board) -> Board:
    assert last.tally
    _check_tree(desk)
    node, names = last.question.node, last.question.weights.keys()
    present = {name for own in desk.region.weights.get(node, {}).values() for name in own}
    if last.question.basis != desk.basis() or (node != MEDIANS and present != names):
        raise GmwebError(f"Round {last.number} was on another set of models. Begin a new round.")
    band = [parse_imt(own) for own in last.question.periods]
    return desk.with_weights(board, last.tally.pooled, f"{POOLED}{last.number}", band, node)


def _release(desk: Desk, name: str, board: Board) -> Board:
    Rooms().release(st.session_state.token, name)
    return board.logged(desk.voice, f"Freed the name '{name}', and removed any hidden ballot under it.")


def _close(desk: Desk, board: Board) -> Board:
    Rooms().close(st.session_state.token)
    joining.follow_room()
    return board.logged(desk.voice, "Closed the room.")


def view(desk: Desk) -> None:
    if not (room := Rooms().of(st.session_state.token)):
        _closed(desk)
        return
    watch(desk, desk.state(), voters(room))
    left, right = st.columns([3, 1])
    with right:
        joining.panel(desk, room)
    with left, st.container(gap="xsmall"):
        _round(desk, room.rounds[-1])
    _manage(desk, room)


def _closed(desk: Desk) -> None:
    if number := desk.workspace.board.waiting_vote:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"The room is closed, and round {number} was not adopted. Its ballots are in the log.")
            _set_aside_button(desk)
    if desk.mismatch:
        return
    st.markdown("Members vote from their own phones or browsers, and see nothing else of the study.")
    with st.container(horizontal=True):
        desk.subject_fields()
    with st.form("room", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Title that members see", key="room_title", placeholder=_TITLE, max_chars=80)
        st.form_submit_button(
            "Open a room", type="primary", on_click=lambda: desk.act(partial(_begin, desk, st.session_state.room_title))
        )
    st.markdown(plain(_consequence(desk, _question(desk))))


def _consequence(desk: Desk, question: Question) -> str:
    """Of adopting a vote on it."""
    if question.basis != desk.basis() or desk.mismatch or question.node not in desk.region.weights:
        return question.scope
    weights, band = desk.draft.of(question.node, desk.region), [parse_imt(own) for own in question.periods]
    rest = " Other periods keep the weights on the sliders." * (len(band) < len(weights))
    return f"{question.scope} {pooling_words(weights, band)}{rest}"


def voters(room: Room | None) -> tuple[str, ...]:
    return room.rounds[-1].voters if room else ()


@st.fragment(run_every=1.5)
def watch(desk: Desk, state: tuple[object, ...], names: tuple[str, ...]) -> None:
    """Draws the page again when a ballot comes in, or another tab changes something."""
    if (desk.state(), voters(own_room())) != (state, names):
        st.rerun()


def headline(last: Round) -> str:
    return f"**Round {last.number}**, for {plain(last.question.band)}: {count(len(last.voters), 'ballot')}."


def round_figure(desk: Desk, last: Round) -> go.Figure:
    """The ballots, or until they are revealed, the weights that the phones open with."""
    palette = desk.workspace.palette_with(last.question.weights)
    return ballots_figure(last.tally, palette) if last.tally else weights_figure(last.question.weights, palette)


def reveal_button(desk: Desk, last: Round) -> None:
    reveal = partial(desk.act, partial(_reveal, desk))
    st.button("Reveal the ballots", type="primary", disabled=not last.voters, on_click=reveal)


def _set_aside_button(desk: Desk) -> None:
    text = f"{SET_ASIDE}{desk.workspace.board.waiting_vote}."
    set_aside = partial(desk.act, lambda board: board.logged(desk.voice, text))
    st.button("Set the vote aside", help="The log will say that it is not to be adopted.", on_click=set_aside)


def _is_adopted(desk: Desk, last: Round) -> bool:
    with suppress(GmwebError):
        return adopting.current(desk, _pool(desk, last, desk.board).draft or desk.draft)
    return False


def _to_sliders(desk: Desk, last: Round, board: Board) -> Board:
    board = _pool(desk, last, board)
    desk.show_view("Sliders")
    return board


def _round(desk: Desk, last: Round) -> None:
    is_adopted = last.tally and _is_adopted(desk, last) and not desk.workspace.board.waiting_vote
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(headline(last) + " :green-badge[Adopted]" * bool(is_adopted), width="stretch")
        if not last.tally:
            reveal_button(desk, last)
    if last.state == CHANGED:
        st.warning(
            "The models have changed, so this round takes no more ballots. Change them back, or begin a new round."
        )
    if not last.tally:
        hidden = f"In, and hidden: {listing(last.voters, 200)}."
        st.markdown(plain(hidden if last.voters else "Ballots stay hidden until you reveal them."))
    elif not is_adopted:
        adopting.form(desk, "Adopt the vote", f"Vote of round {last.number}", partial(_pool, desk, last))
    st.caption(plain(_consequence(desk, last.question) + f" {last.question.opening}" * (not last.tally)))
    show.figure(desk.workspace, round_figure(desk, last), "ballots")
    if last.tally:
        st.markdown(plain(last.tally.disagreement()))
        with st.container(horizontal=True):
            st.button(
                "Put the pooled weights on the sliders", on_click=partial(desk.act, partial(_to_sliders, desk, last))
            )
            if desk.workspace.board.waiting_vote:
                _set_aside_button(desk)
    if (last.tally or last.state != OPEN or not last.voters) and not desk.mismatch:
        with st.container(horizontal=True, vertical_alignment="center"):
            desk.subject_fields()
            st.button("Begin a new round", on_click=partial(desk.act, partial(_begin, desk, None)))


def _manage(desk: Desk, room: Room) -> None:
    rows = [
        {"round": own.number, "name": ballot.name}
        | {short_label(name): weight for name, weight in ballot.weights.items()}
        | {"reason": ballot.reason, "time": to_the_minute(ballot.time)}
        for own in reversed(room.rounds)
        for ballot in (own.tally.ballots if own.tally else ())
    ]
    if rows:
        show.table(pd.DataFrame(rows), "ballots")
    with (
        st.expander("Members, and closing the room", key="manage_room"),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        if names := sorted({name for own in room.rounds for name in own.voters}):
            name = choice(desk.workspace, "Member", "member", names)
            text = "For one who has changed browser, or who should not be here. Their hidden ballot is removed."
            st.button("Free this name", help=text, on_click=partial(desk.act, partial(_release, desk, name)))
        st.button(
            "Close the room",
            help="Its link stops working, and phones are shut out. Revealed ballots stay in the log.",
            on_click=partial(desk.act, partial(_close, desk)),
        )
