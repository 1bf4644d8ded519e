"""What the Workshop page's views share: the weights in hand, the band of periods, and who is speaking."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.study import trees
from gmweb.tree import MEDIANS, Region
from gmweb.ui.controls import choice, compact, remembered, select
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.text import period_label, plain
from gmweb.ui.workshop.pending import STARTED_ASIDE, own_room, sliders_are_free
from gmweb.ui.workspace import Workspace
from gmweb.weights import DEFAULT_METHOD
from gmweb.workshop.board import Board, Voice
from gmweb.workshop.proposal import Proposal
from gmweb.workshop.weights import ByPeriod, Weights, band_label, in_words, spread

_FACILITATOR = "Facilitator"
_WITH_REASON = ("Sliders", "Merits")
_STALE = "Another tab had changed the weights, the vote or the study. This tab now shows them: look, then try again."


@dataclass(frozen=True)
class Desk:
    workspace: Workspace

    @property
    def view(self) -> str:
        """Each tab has its own, so that one can stay on the projector."""
        return st.session_state.get("own view") or self.workspace.choices.get("workshop_view", "Sliders")

    def show_view(self, name: str) -> None:
        st.session_state["own view"] = name
        if name != "Present":
            self.workspace.choices["workshop_view"] = name

    @property
    def voice(self) -> Voice:
        """A reason counts only where it is on show. One typed just before the click may not have reported yet."""
        who, why = (
            str(st.session_state.get(key, self.workspace.choices.get(key, ""))).strip() for key in ("who", "why")
        )
        return Voice(who or _FACILITATOR, why * (self.view in _WITH_REASON))

    @property
    def starts(self) -> list[str]:
        sources = self.workspace.wings.sources
        return [name for name, own in sources.items() if own.traits.probabilities and not own.unscored]

    @property
    def _base(self) -> str:
        """The source of the current tree's branches, or the nearest whose weights are probabilities."""
        workspace, starts = self.workspace, self.starts
        return next(own for own in (workspace.tree.base.name, workspace.method, DEFAULT_METHOD) if own in starts)

    def _current(self) -> tuple[Proposal, Proposal]:
        """The weights that those branches came with, and those of the current tree."""
        source, team = self.workspace.wings.source(self._base), self.workspace.settings.team
        start = trees.starting_point(source)
        if team and self.workspace.source == trees.TEAM and not trees.mismatch(source, team):
            return start, replace(team, name="", rationale="", levels={})
        return start, start

    @property
    def board(self) -> Board:
        """The sliders hold the current tree, unless they have changes that are not adopted."""
        board = self.workspace.board
        if not sliders_are_free(self.workspace):
            return board
        start, draft = self._current()
        if draft.agrees_with(board.draft) and not (
            board.start and trees.mismatch(self._source(board.start), board.start)
        ):
            return board
        board = board.started(start, Voice(self.voice.who), _title(start, draft))
        return replace(board, draft=replace(draft, name=""), earlier=())

    def _source(self, proposal: Proposal) -> trees.TreeSource:
        return self.workspace.wings.source(proposal.method)

    @property
    def draft(self) -> Proposal:
        own = self.board.draft
        assert own
        return own

    @property
    def mismatch(self) -> str:
        return trees.mismatch(self._source(self.draft), self.draft)

    @property
    def region(self) -> Region:
        return self._source(self.draft).tree.region

    @property
    def node(self) -> str:
        """The one that the sliders, the merits and a new round are about."""
        own = self.workspace.choices.get("workshop_node", MEDIANS)
        return own if own != MEDIANS and own in self.region.weights else MEDIANS

    @property
    def weights(self) -> ByPeriod:
        """Those in hand, of that node."""
        return self.draft.weights if (node := self.node) == MEDIANS else self.draft.of(node, self.region)

    @property
    def band(self) -> list[Imt]:
        imts = list(self.draft.weights)
        first, last = (self.workspace.choices.get(key) for key in ("band_from", "band_to"))
        low, high = sorted(
            [imts.index(first) if first in imts else 0, imts.index(last) if last in imts else len(imts) - 1]
        )
        return imts[low : high + 1]

    @property
    def band_label(self) -> str:
        return band_label(self.band, self.draft.weights)

    @property
    def imt(self) -> Imt:
        """The period in focus, or else the end of the band that is nearest."""
        band, focus = self.band, self.workspace.imt
        return focus if focus in band else band[0] if focus < band[0] else band[-1]

    def basis(self) -> str:
        """Changes with the branches. A new calibration of the same GMPEs leaves it."""
        wings, settings = self.workspace.wings, self.workspace.settings
        draft = self.workspace.board.draft
        method = draft.method if draft and not sliders_are_free(self.workspace) else self._base
        is_made = method in wings.sources and wings.sources[method].makes_branches
        made = (method, settings.scenarios, settings.backbone, settings.map, settings.seed) if is_made else ()
        return hashlib.sha256(
            repr(
                (sorted(settings.models), [own.digest for own in settings.gmpe_files], wings.gmpes.imts, made)
            ).encode()
        ).hexdigest()

    def state(self) -> tuple[object, ...]:
        """All that decides what a press does. A browser's tabs share it, so it can change behind one of them."""
        workspace, room = self.workspace, own_room()
        stage = room and (room.token, room.rounds[-1].number, room.rounds[-1].state)
        subject = [workspace.choices.get(key) for key in ("band_from", "band_to", "workshop_node")]
        board = workspace.board
        return workspace.study, workspace.source, board.draft, board.criteria, subject, workspace.imt, stage

    @contextmanager
    def drawing(self) -> Iterator[None]:
        """This tab has seen the state only once it is drawn to the end."""
        st.session_state.update({"being drawn": self.state(), "drawn sliders": {}})
        with problems_as_messages():
            yield
        st.session_state.drawn = st.session_state["being drawn"]

    @property
    def is_stale(self) -> bool:
        return st.session_state.get("drawn") != self.state()

    def refuse_if_stale(self) -> bool:
        if is_stale := self.is_stale:
            st.session_state.workshop_refusal = _STALE
        return is_stale

    def act(self, change: Callable[[Board], Board]) -> None:
        """For a widget's callback. If it is refused, `show_refusal` says why and nothing changes."""
        if self.refuse_if_stale():
            return
        try:
            self.workspace.board = change(self.board)
        except GmwebError as error:
            st.session_state.workshop_refusal = str(error)
            return
        st.session_state.drawn = st.session_state["being drawn"] = self.state()

    def with_weights(
        self, board: Board, weights: Weights, how: str, band: list[Imt] | None = None, node: str | None = None
    ) -> Board:
        """One set over the band."""
        band, node = band or self.band, node or self.node
        text = f"{how}{on_node(node)}, at {band_label(band, self.draft.weights)}: {in_words(weights)}."
        return board.changed(spread(self.draft.of(node, self.region), band, weights), self.voice, text, node)

    def start_fields(self) -> None:
        current = "The current tree"
        with st.container(horizontal=True, vertical_alignment="bottom"):
            among = [current, *self.starts]
            name = choice(self.workspace, "Start from", "start_from", among, format_func=trees.title_of, width=300)
            start = partial(self.act, partial(self._start_again, None if name == current else name))
            st.button("Start again", help="Undo brings back the weights that are on the sliders.", on_click=start)

    def _start_again(self, name: str | None, board: Board) -> Board:
        start, draft = (trees.starting_point(self.workspace.wings.source(name)),) * 2 if name else self._current()
        self.workspace.choices[STARTED_ASIDE] = name if name != self.workspace.source else None
        return replace(board.started(start, self.voice, _title(start, draft)), draft=replace(draft, name=""))

    def subject_fields(self) -> None:
        """The band and the node, for a row."""
        self._band_fields()
        if len(nodes := self.region.weights) > 1:
            compact(self.workspace, "Node", "workshop_node", {name: f"Node: {name}" for name in nodes}, width=190)

    def voice_fields(self) -> None:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            remembered(
                self.workspace, st.text_input, "Who", "who", "", placeholder=_FACILITATOR, width=170, max_chars=60
            )
            text = "Both go into the log with each change, until you type others."
            remembered(self.workspace, st.text_input, "Why", "why", "", help=text, max_chars=2000)

    def _band_fields(self) -> None:
        imts, band = list(self.draft.weights), self.band

        def keep(_: Imt) -> None:
            self.workspace.choices.update({own: st.session_state[own] for own in ("band_from", "band_to")})

        for key, word, usual in (("band_from", "From", band[0]), ("band_to", "To", band[-1])):
            labels = {imt: f"{word} {period_label(imt)}" for imt in imts}
            look = {"label_visibility": "collapsed", "width": 130}
            select(f"Band {word.lower()}", key, labels, usual, keep, **look)


def _title(start: Proposal, draft: Proposal) -> str:
    return trees.title_of(start.name if draft.agrees_with(start) else trees.TEAM)


def on_node(node: str) -> str:
    return f" on the node '{node}'" * (node != MEDIANS)


def show_refusal() -> None:
    if text := st.session_state.pop("workshop_refusal", None):
        st.error(plain(f"{text} Nothing has changed."), icon=":material/error:")
