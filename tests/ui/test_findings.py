"""Findings on the pages: where each shows, and its buttons."""

import pytest
from streamlit.testing.v1 import AppTest

from gmweb.ui.workspace import Workspace
from tests.study.test_findings import found, study_of
from tests.support import ROOT


@pytest.fixture
def app():
    own = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    own.session_state.workspace = Workspace(study_of({7: 100}), choices={"method": "prior"})
    own.session_state.token = "0" * 32
    return own


def says(app, words):
    assert not app.exception
    boxes = [*app.main.markdown, *app.main.warning, *app.main.caption, *app.main.error]
    return any(words in own.value.replace("\\", "") for own in boxes)


def test_a_page_shows_its_grave_findings_and_folds_the_rest(app):
    app.run().switch_page("pages/data.py").run()
    assert says(app, "Amplitudes far off") and not says(app, "Two magnitudes")
    assert any("1 minor finding" in own.label for own in [*app.main.expander, *app.main.status])
    workspace = app.session_state.workspace
    app.button(f"mend {found(workspace.study, 'far off')[0].id} 0").click().run()
    assert not says(app, "Amplitudes far off") and [own.id for own in workspace.settings.exclusions] == ["8"]


def test_accepting_needs_a_reason_and_can_be_taken_back(app):
    workspace = app.session_state.workspace
    name = found(workspace.study, "far off")[0].id
    app.run().button(f"send {name}").click().run()
    assert says(app, "Give a reason") and not workspace.settings.accepted
    app.text_input(f"reason {name}").set_value("A *real* pulse")
    app.button(f"send {name}").click().run()
    assert says(app, "A *real* pulse") and found(workspace.study, "far off")[0].reason == "A *real* pulse"
    app.button(f"reopen {name}").click().run()
    assert not workspace.settings.accepted


def test_listed_notes_do_not_come_back_in_a_pages_own_boxes():
    def page():
        import streamlit as st

        from gmweb.notes import On
        from gmweb.ui import note_boxes

        wings = st.session_state.wings
        note_boxes.leave_to(wings.findings("prior"))
        note_boxes.notes([*wings.gmpes.data_notes(), *wings.source("bma").bound_notes(), On.MAP.warn("Its own")])

    from gmweb.study import wings_of

    study = study_of({7: 100}, sigma_bounds=(3, 5), mu_bounds=(-9, 9))
    study = study.with_accepted(found(study, "lower bound on sigma", "bma")[0].id, "As published", "bma")
    own = AppTest.from_function(page, default_timeout=60)
    own.session_state.wings = wings_of(study)
    assert [it.value for it in own.run().warning] == ["Its own"]
