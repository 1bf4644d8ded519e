"""Work in the background: it gives way, loses nothing that it finished, and nothing is computed twice."""

import inspect
import threading
from functools import partial

from streamlit.runtime.scriptrunner import script_runner

from gmweb import Study, progress
from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.models.scenarios import Scenario
from gmweb.study import wings_of
from gmweb.study.trees import MAIN, scoring
from gmweb.ui import ahead


def finish(worker):
    if thread := worker.thread:
        thread.join(120)
    assert worker.thread is None


def test_a_page_takes_over_the_stage_under_way_and_the_rest_waits_for_quiet():
    busy, begun, release, done = threading.Event(), threading.Event(), threading.Event(), []

    @stage
    def step(n):
        if n == 1:
            begun.set()
            release.wait(60)
        done.append((n, threading.current_thread().name == "gmweb ahead"))
        return n

    worker = ahead.Worker(busy.is_set, 0)
    worker.follow("a study", lambda: [lambda: [step(n) for n in range(4)]])
    assert begun.wait(60)
    busy.set()
    threading.Timer(0.05, release.set).start()
    assert [step(n) for n in range(3)] == [0, 1, 2]
    assert done == [(0, True), (1, True), (2, False)]
    busy.clear()
    finish(worker)
    assert done[3:] == [(3, True)]


def test_a_change_drops_the_old_work_and_a_failure_stops_nothing():
    worker, done = ahead.Worker(lambda: False, 0), []

    def refuse():
        raise GmwebError("Too few records.")

    def step(n):
        done.append(n)
        worker.follow("new", lambda: [refuse, lambda: 1 / 0, partial(done.append, "new")])

    worker.follow("old", lambda: [lambda: [*progress.side_by_side(step, range(3), "", True)], partial(step, 9)])
    finish(worker)
    worker.follow("new", lambda: [partial(done.append, "again")])
    finish(worker)
    assert done == [0, "new"]


def test_it_leaves_the_validation_page_nothing_to_score(monkeypatch):
    wings = wings_of(
        Study(imts=[1], models=["BooreEtAl2014", "BindiEtAl2014Rjb", "AkkarEtAlRjb2014"], map={"samples": 200})
    )
    monkeypatch.setattr(ahead, "catalogue", lambda: None)
    for task in ahead._tasks(wings, "stacking", wings.gmpes.imts[0], Scenario()):
        task()
    monkeypatch.setattr(scoring, "cross_validate", None)
    assert wings.near_board(MAIN).names == [*MAIN]
    assert wings.scoreboard(MAIN, singles=True).scores.keys() > {*MAIN}


def test_streamlit_still_names_a_runs_thread_so():
    assert f'name="{ahead._PAGE_THREAD}"' in inspect.getsource(script_runner)
