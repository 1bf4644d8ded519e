"""
While the user reads a page, one thread fills the cache for the pages that come next.

It gives way to every browser: once a page or a fragment runs, it drops its task at the next stage or step, and takes it
up again later from what the cache has kept. GMWEB_AHEAD=no turns it off.
"""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial

from gmweb import cache, progress
from gmweb.errors import GmwebError
from gmweb.export.study_tree import exported
from gmweb.imt import Imt
from gmweb.models.catalogue import catalogue
from gmweb.models.scenarios import Scenario
from gmweb.study import Wings, evidence, site
from gmweb.study.graphical import Network
from gmweb.study.map import weighed
from gmweb.study.trees import MAIN, MethodSource, advise
from gmweb.ui.workspace import Workspace

Task = Callable[[], object]

# Streamlit starts a thread of this name for each run, and ends it when no other is due.
_PAGE_THREAD = "ScriptRunner.scriptThread"
# After a run, the browser needs the processor to draw.
_QUIET_SECONDS = 1.5


class _GaveWay(BaseException):
    """It is no `Exception`, so that no handler takes it for a failure of the work."""


def work_ahead(workspace: Workspace) -> None:
    """Call at the end of every run. It returns at once."""
    if os.environ.get("GMWEB_AHEAD") != "no" and not workspace.job:
        view = workspace.wings, workspace.source, workspace.imt, workspace.scenario
        _WORKER.follow(view, partial(_tasks, *view))


def _tasks(wings: Wings, name: str, imt: Imt, scenario: Scenario) -> list[Task]:
    """First what the pages open on, then their other views. A slow method runs only when the user asks."""
    tree, compared = wings.source(name), list(dict.fromkeys([*MAIN, name]))
    quick = [own for own in compared if not wings.sources[own].base.traits.slow]
    method = [own for own in [tree.base] if isinstance(own, MethodSource) and not own.traits.slow]
    scores: list[Task] = [
        lambda: advise(wings.near_board(quick, upward=False), wings.sources, partial(wings.scoreboard, singles=False)),
        lambda: wings.near_board(quick),
        lambda: wings.scoreboard([own for own in quick if not wings.sources[own].unscored], singles=True),
    ]
    if wings.gmpes.fitted:  # each would be fitted again in every fold
        scores = []
    years = wings.settings.hazard.return_periods[0]
    return [
        lambda: site.disaggregation(tree.tree, wings.gmpes.site, imt, years),
        *scores[:1],
        lambda: wings.maps.atlas(imt).plain,
        partial(wings.effects, name, imt, scenario),
        partial(exported, tree),
        lambda: Network(wings.gmpes, imt).arcs(),
        catalogue,
        tree.hazards,
        *scores[1:],
        lambda: evidence.ranking_table(wings.gmpes),
        lambda: evidence.variability_table(evidence.analyses(wings.gmpes, [tree.base.fit(imt).leader])),
        *(partial(table, own, [imt]) for table in (evidence.intervals, evidence.influence) for own in method),
        *(partial(evidence.held_out, own, imt) for own in method),
        partial(wings.tornado, name, imt, years),
        lambda: weighed(wings.maps.atlas(imt)),
    ]


def _a_page_runs() -> bool:
    return any(own.name == _PAGE_THREAD for own in threading.enumerate())


class Worker:
    """It works for the latest view only, and not while `is_busy`. Its thread ends when nothing is left to do."""

    def __init__(self, is_busy: Callable[[], bool], quiet_seconds: float) -> None:
        self._is_busy, self._quiet_seconds, self._lock = is_busy, quiet_seconds, threading.Lock()
        self._view: object = None
        self._tasks: deque[Task] = deque()
        self.thread: threading.Thread | None = None

    def follow(self, view: object, tasks: Callable[[], list[Task]]) -> None:
        with self._lock:
            if view == self._view:
                return
            self._view, self._tasks = view, deque(tasks())
            if not self.thread:
                self.thread = threading.Thread(target=self._run, name="gmweb ahead", daemon=True)
                self.thread.start()

    def _run(self) -> None:
        self._wait_for_quiet()
        while True:
            with self._lock:
                if not (tasks := self._tasks):
                    self.thread = None
                    return
            look = partial(self._give_way, tasks)
            try:
                with cache.in_background(look), progress.listening(look), progress.in_one_thread():
                    look()
                    tasks[0]()
            except _GaveWay:
                self._wait_for_quiet()
                continue
            except GmwebError:
                pass  # the page that needs the result meets it too, and says why
            except Exception:
                logging.getLogger("gmweb").debug("Working ahead failed", exc_info=True)
            tasks.popleft()

    def _give_way(self, tasks: deque[Task], *_: object) -> None:
        if tasks is not self._tasks or self._is_busy():
            raise _GaveWay

    def _wait_for_quiet(self) -> None:
        since = time.monotonic()
        while (busy := self._is_busy()) or time.monotonic() - since < self._quiet_seconds:
            since = time.monotonic() if busy else since
            time.sleep(0.05)


_WORKER = Worker(_a_page_runs, _QUIET_SECONDS)
