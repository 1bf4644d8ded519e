"""How members reach a room: its link, its QR code, and the button that lets phones in."""

import io
from functools import partial

import streamlit as st

from gmweb.errors import GmwebError
from gmweb.ui.controls import choice
from gmweb.ui.server import listening_on
from gmweb.ui.text import plain
from gmweb.ui.workshop.desk import Desk
from gmweb.web import access, phones
from gmweb.web.ballots import PREFIX
from gmweb.workshop.board import Board
from gmweb.workshop.rooms import Room, Rooms

# An image's toolbar would cover the buttons above it.
_STYLE = '<style>.st-key-qr [data-testid="stElementToolbar"] { display: none; }</style>'


def _let_in(desk: Desk, room: Room, host: str, board: Board) -> Board:
    phones.let_in(st.session_state.token, room.token, host)
    return board.logged(desk.voice, "Let phones in.")


def _shut_out(desk: Desk) -> None:
    """Even from a stale tab: closing is always safe."""
    phones.shut_out(st.session_state.token)
    desk.workspace.board = desk.workspace.board.logged(desk.voice, "Shut phones out.")


def follow_room() -> None:
    """Phones are let in to one room, and only while it is open."""
    owner = st.session_state.token
    if (own := phones.listener_of(owner)) and not ((room := Rooms().of(owner)) and room.token == own.token):
        phones.shut_out(owner)


def panel(desk: Desk, room: Room) -> None:
    address, port = listening_on()
    listener = phones.listener_of(st.session_state.token)
    if not listener and address in access.LOOPBACK and not access.public_url():
        _offer(desk, room)
        st.caption("Until then, only this computer can vote:")
        st.code(access.own_url(address, port) + PREFIX + room.token, None, wrap_lines=True)
        return
    urls = access.reachable_urls(listener.host, listener.port) if listener else access.member_urls(address, port)
    url = choice(desk.workspace, "This computer's address", "address", urls) if len(urls) > 1 else urls[0]
    _code(link := url + PREFIX + room.token)
    st.code(link, None, wrap_lines=True)
    if listener:
        text = "The link stops working until you let them in again. Ballots are kept."
        st.button("Shut phones out", icon=":material/lock:", help=text, on_click=partial(_shut_out, desk))


def _offer(desk: Desk, room: Room) -> None:
    try:
        hosts = phones.hosts()
    except GmwebError as error:
        st.warning(plain(str(error)))
        return
    if not hosts:
        st.info("This computer is on no network. For phones, join their Wi-Fi or a hotspot, then reload this page.")
        return
    host = choice(desk.workspace, "This computer's address", "ballot_host", hosts) if len(hosts) > 1 else hosts[0]
    let_in = partial(desk.act, partial(_let_in, desk, room, host))
    st.button("Let phones in", type="primary", icon=":material/smartphone:", on_click=let_in)
    st.caption("This opens the ballot page, and nothing else, to phones on the same network as this computer.")


def _code(link: str) -> None:
    import segno

    segno.make(link, micro=False).save(image := io.BytesIO(), kind="png", scale=12, border=3)
    st.html(_STYLE)
    st.container(key="qr").image(image.getvalue(), width="stretch", alt="QR code of the members' link")
