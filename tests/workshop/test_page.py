"""The Workshop page, in one tab or in two that share a workspace."""

import secrets
from dataclasses import replace

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from gmweb import Study
from gmweb.figures.workshop import PANELS
from gmweb.imt import PGA, sa
from gmweb.notes import On
from gmweb.study.trees import TeamSource
from gmweb.ui.workshop import pending
from gmweb.ui.workspace import Workspace
from gmweb.workshop.rooms import Rooms
from gmweb.workshop.weights import mean_over, pooling_words, spread
from tests.support import ROOT, as_bytes, plain_table

MODELS = BOORE, CAUZZI = ("BooreEtAl2014", "CauzziEtAl2014")


@pytest.fixture(scope="module")
def study():
    return Study(as_bytes(plain_table()), models=MODELS, imts=["PGA", 1])


@pytest.fixture
def workspace(study, monkeypatch):
    own = Workspace(study, choices={"method": "stacking"})
    own.token = secrets.token_hex(16)
    monkeypatch.setitem(st.session_state, "token", own.token)  # for what a test asks outside a tab
    return own


def tab(workspace, view="Sliders"):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.session_state.workspace, app.session_state.token = workspace, workspace.token
    app.session_state["own view"] = view
    return app.run().switch_page("pages/workshop.py").run()


def press(app, label, rationale=None):
    if rationale:
        next(own for own in app.text_input if own.label == "Rationale").set_value(rationale)
    next(own for own in app.main.button if own.label == label).click().run()
    return " ".join(own.value.replace("\\", "") for own in (*app.error, *app.exception))


def move(app, value):
    return app.slider(f"weight {BOORE}").set_value(value).run()


def boore(workspace):
    return workspace.tree.weight_table().set_index("model").loc[BOORE].tolist()


def vote(workspace, weight):
    room = Rooms().of(workspace.token)
    Rooms().submit(room.token, room.rounds[-1].number, "one", "One", {BOORE: weight, CAUZZI: 1 - weight}, "why")


def test_a_stale_tab_neither_adopts_nor_moves_and_is_shown_afresh(workspace):
    first, second = tab(workspace, "Proposals"), tab(workspace)
    assert not pending.not_adopted(workspace)
    stale = tab(workspace)
    move(second, 0.3)
    assert "sliders have not been adopted" in pending.not_adopted(workspace)
    assert "Another tab" in press(first, "Adopt these weights", "Ours") and workspace.source == "stacking"
    assert "Another tab" in move(stale, 0.9).error[0].value
    assert stale.slider[0].value == pytest.approx(0.3, abs=1e-4)
    assert not press(first, "Adopt these weights")
    assert (workspace.source, workspace.settings.team.rationale) == ("team", "Ours")
    assert boore(workspace) == pytest.approx([0.3, 0.3]) and not pending.not_adopted(workspace)
    assert not any("stacking" in own.what for own in workspace.board.log)


def test_a_vote_waits_until_it_is_adopted_as_it_was_shown(workspace):
    workspace.choices.update(band_from=sa(1), band_to=sa(1))
    app, before = tab(workspace, "Room"), boore(workspace)
    press(app, "Open a room")
    vote(workspace, 0.2)
    assert "still open, with 1 ballot" in pending.not_adopted(workspace)
    press(app.run(), "Reveal the ballots")
    assert "round 1 has not been adopted" in pending.not_adopted(workspace)
    Rooms().new_round(workspace.token, Rooms().of(workspace.token).rounds[0].question)
    vote(workspace, 0.6)
    press(tab(workspace, "Room"), "Reveal the ballots")
    assert "Another tab" in press(app, "Adopt the vote", "As voted")
    assert "0.600" in app.get("plotly_chart")[0].proto.spec
    assert not press(app, "Adopt the vote")
    assert boore(workspace) == pytest.approx([before[0], 0.6]) and not pending.not_adopted(workspace)
    press(app, "Begin a new round")
    workspace.study = workspace.study.replace(models=[BOORE])
    app.run()
    assert Rooms().of(workspace.token).rounds[-1].state == "changed"


def test_untouched_sliders_follow_the_current_tree_and_every_figure_is_presented(workspace):
    press(tab(workspace, "Room"), "Open a room")
    workspace.use("equal")
    assert tab(workspace).slider[0].value == pytest.approx(0.5, abs=1e-4)
    app = tab(workspace, "Present")
    for name in ("Votes", "Weights", *PANELS):
        workspace.choices["presented"] = name
        assert not app.run().error and not app.exception
        assert len(app.get("plotly_chart")) == 1 or (name == "Map" and app.warning), name


def test_grave_findings_are_shown_before_the_weights_are_adopted(workspace, monkeypatch):
    monkeypatch.setattr(TeamSource, "grave_notes", lambda _: [On.TREE.grave("The median falls.")])
    app = move(tab(workspace), 1.0)
    assert "Give the rationale" in press(app, "Adopt these weights")
    press(app, "Adopt these weights", "Ours")
    assert workspace.settings.team is None and any("median falls" in own.value for own in app.warning)
    press(app, "Adopt them anyway")
    assert boore(workspace) == [1, 1] and "Grave: The median falls." in workspace.board.log[-1].what


def test_stale_merits_are_refused(workspace):
    app, (first, *rest) = tab(workspace, "Merits"), workspace.board.criteria
    workspace.board = replace(workspace.board, criteria=(replace(first, scores={BOORE: 5}), *rest))
    assert "Another tab" in press(app, "Put these weights on the sliders") and workspace.board.draft is None


def test_one_set_over_a_band_is_said_to_flatten_it():
    weights = {PGA: {"A": 0.6, "B": 0.4}, sa(1): {"A": 0.1, "B": 0.4, "C": 0.5}}
    assert (mean := mean_over(weights, list(weights))) == pytest.approx({"A": 0.35, "B": 0.4, "C": 0.25})
    assert spread(weights, weights, mean)[PGA] == pytest.approx({"A": 0.35 / 0.75, "B": 0.4 / 0.75})
    assert pooling_words(weights, list(weights)) == (
        "It replaces weights that differ by period: A has 0.10 to 0.60. "
        "At PGA, the others share the weight of any that is absent (C)."
    )
    assert not pooling_words(weights, [PGA])
