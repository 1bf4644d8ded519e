"""Each browser's own study and choices. A cookie finds them again, in the server's memory or on disk."""

import re
import secrets
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import streamlit as st
from cachetools import LRUCache

from gmweb.figures.style import assign_colours
from gmweb.flatfile.exclusions import Exclusion
from gmweb.imt import Imt
from gmweb.models.scenarios import Scenario
from gmweb.notes import Note
from gmweb.study import Study, Wings, decisions_of, restored, to_store, wings_of
from gmweb.study.file import Decisions, period_in_focus
from gmweb.study.settings import Settings
from gmweb.study.source import Source
from gmweb.study.trees import NEAR, TEAM, TreeSource
from gmweb.ui.autosave import Autosave
from gmweb.ui.history import History, State, Step
from gmweb.ui.jobs import Job
from gmweb.ui.shelf import Shelf
from gmweb.weights.method import Fit
from gmweb.workshop.board import Board, Voice

_COOKIE = "gmweb_browser"
_MOST_BROWSERS = 100


def new_study() -> Study:
    """On the example. `Study` itself keeps the released defaults, and this has the better ones."""
    return restored(to_store(Study(hazard={"geometry": "finite"}, tree={"form": "plugin"}), Decisions(NEAR)))


@dataclass(frozen=True)
class Pending:
    """
    Files that wait on the mapping screen, the one of them that it opens on, and why they are not loaded.

    `tried` if the screen itself sent them. `was_read` if the trouble came after reading them.
    """

    sources: tuple[Source, ...]
    at: int
    problem: str
    tried: bool = False
    was_read: bool = False


@dataclass
class Workspace:
    """
    `choices` holds what changes only the view, such as the open figure of a page.

    `exported` is the study and the source of the tree that was last downloaded.
    `revision` counts changes to the study and its current tree. The tabs of a browser make them under the `lock`.
    """

    study: Study = field(default_factory=new_study)
    scenario: Scenario = field(default_factory=Scenario)
    choices: dict[str, Any] = field(default_factory=dict)
    pending: Pending | None = None
    former_exclusions: tuple[Exclusion, ...] = ()
    board: Board = field(default_factory=Board)
    autosave: Autosave | None = None
    job: Job | None = None
    exported: tuple[Study, str] | None = None
    notices: list[Note] = field(default_factory=list)
    name: str = ""
    shelf: Shelf = field(default_factory=Shelf)
    revision: int = 0
    _palette: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.lock, self.history = threading.RLock(), History(self.state)

    @property
    def title(self) -> str:
        return self.name or self.wings.records.name

    @property
    def state(self) -> State:
        return State(self.study, self.method, self.choices.get("tree", ""))

    def record(self) -> None:
        """Whatever has changed the study or the current tree since the last call becomes one step for Undo."""
        with self.lock:
            self.revision += self.history.record(self.state)

    def go(self, step: Step, state: State) -> None:
        """Undo or Redo. The workshop's log loses nothing, so it gains an entry if the team's weights are at stake."""
        verb, before = "Undid" if step in self.history.past else "Redid", self._of_the_team
        self.history.go(step, state)
        self.study = state.study
        self.choices.update(method=state.method, tree=state.tree)
        self.revision += 1
        if self.board.log and self._of_the_team != before:
            voice = Voice(str(self.choices.get("who", "")).strip() or "Facilitator")
            self.board = self.board.logged(voice, f"{verb} {step.change}. The current tree is '{self.tree.title}'.")

    @property
    def _of_the_team(self) -> tuple[object, ...]:
        """What the workshop can put into a study."""
        return self.settings.team, self.source == TEAM, self.settings.arguments()["prior_weights"]

    @property
    def decisions(self) -> Decisions:
        view = {key: value for key, value in dict(self.choices).items() if key not in ("method", "tree")}
        tree = self.choices.get("tree", "")
        return Decisions(self.method, tree, self.scenario, self._colours, view, self.board, name=self.name)

    def adopt(self, study: Study) -> None:
        """Another study altogether, with the decisions that it was saved with."""
        own = decisions_of(study)
        if self.job:  # it was for the other study
            self.job.cancel()
            self.job = None
        in_use = {key: value for key, value in self.choices.items() if key == "export_view"}
        self.choices = {**own.view, **in_use, "method": own.method, "tree": own.tree}
        self.study, self.scenario, self._palette = study, own.scenario, dict(own.colours)
        self.board, self.pending, self.former_exclusions = own.workshop, None, ()
        self.name, self.exported, self.history = own.name, None, History(self.state)
        self.revision += 1

    def save(self) -> list[Note]:
        """Returns any problem."""
        if not self.autosave:
            return []
        with self.lock:
            return list(filter(None, [self.autosave.save(self.study, self.decisions)]))

    @property
    def wings(self) -> Wings:
        return wings_of(self.study)

    @property
    def settings(self) -> Settings:
        return self.wings.settings

    @property
    def method(self) -> str:
        return self.choices.get("method", NEAR)

    @property
    def source(self) -> str:
        """Of the current tree: the method, unless the team's weights, the map or the backbone stand in for it."""
        return self.choices.get("tree") or self.method

    @property
    def tree(self) -> TreeSource:
        return self.wings.source(self.source)

    def use(self, source: str) -> None:
        """Makes its tree the current one. Pages ask for this with `request(use=...)`."""
        own = self.decisions.using(source)
        self.choices.update(method=own.method, tree=own.tree)

    @property
    def imt(self) -> Imt:
        """The period in focus."""
        return period_in_focus(self.choices.get("imt"), self.wings.gmpes.imts)

    @property
    def fits(self) -> dict[Imt, Fit]:
        """Of the method."""
        return self.wings.source(self.method).fits

    @property
    def palette(self) -> dict[str, int]:
        return {name: self._colours[name] for name in self.settings.models}

    @property
    def _colours(self) -> dict[str, int]:
        """A fitted model keeps its colour whether or not it is among the GMPEs."""
        own = self.settings
        self._palette = assign_colours(list(dict.fromkeys([*own.models, *own.fitted])), self._palette)
        return self._palette

    def palette_with(self, others: Iterable[str]) -> dict[str, int]:
        names = list(dict.fromkeys([*self.settings.models, *others]))
        slots = assign_colours(list(dict.fromkeys([*self._colours, *names])), self._colours)
        return {name: slots[name] for name in names}


_workspaces: LRUCache[str, Workspace] = LRUCache(_MOST_BROWSERS)
_opening: WeakValueDictionary[str, Any] = WeakValueDictionary()
_lock = threading.Lock()


def _from_disk(token: str) -> Workspace:
    autosave = Autosave(token)
    workspace = Workspace(autosave=autosave, shelf=Shelf(autosave.folder))
    study, workspace.notices = autosave.restore()
    if study:
        workspace.adopt(study)
    autosave.is_current(workspace.study, workspace.decisions)
    return workspace


def open_workspace() -> Workspace:
    """This browser's workspace. A browser without the cookie gets a new one, on the example."""
    if "workspace" not in st.session_state:
        token = st.context.cookies.get(_COOKIE)
        if not isinstance(token, str) or not re.fullmatch(r"[0-9a-f]{32}", token):
            token = secrets.token_hex(16)
        with _lock:
            opening = _opening.setdefault(token, threading.Lock())
        with opening:  # other browsers need not wait for a large study, but this one's other tabs must
            workspace = _workspaces.get(token) or _from_disk(token)
            with _lock:
                _workspaces[token] = workspace
        st.session_state.update(token=token, workspace=workspace)
    with _lock:
        _workspaces[st.session_state.token] = st.session_state.workspace  # those in use are the last to be forgotten
    return st.session_state.workspace


def remember_browser() -> None:
    """Streamlit can read cookies but not set them."""
    cookie = f"{_COOKIE}={st.session_state.token}; path=/; max-age={400 * 86400}; SameSite=Strict"
    st.html(f"<script>document.cookie = '{cookie}'</script>", unsafe_allow_javascript=True)
