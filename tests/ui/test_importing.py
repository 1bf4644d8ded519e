"""What follows an upload, as far as it needs no browser: rules, the trellis and the catalogue."""

import numpy as np
import pandas as pd
import pytest

from gmweb import Study
from gmweb.study.source import load_sources
from gmweb.ui import show
from gmweb.ui.workspace import Pending, Workspace
from tests.support import as_bytes, plain_table
from tests.ui.test_models_page import BOORE, answer, press
from tests.ui.test_pages import open_page

SMALL = {"models": [BOORE, "AkkarEtAlRjb2014"], "imts": [1]}


@pytest.fixture
def workspace():
    return Workspace(Study(as_bytes(plain_table()), **SMALL), choices={"method": "prior"})


@pytest.fixture
def downloads(monkeypatch):
    """The tables that the page offers, by name."""
    offered = {}
    monkeypatch.setattr(show, "download", lambda label, data, name, **_: offered.update({name: data}))
    return offered


def problems(app):
    return " ".join(own.value for own in (*app.error, *app.warning, *app.info)).replace("\\", "")


def test_a_file_without_mechanisms_asks_for_one_and_rules_change_the_weights(workspace):
    data, app = as_bytes(plain_table().drop(columns="rake")), open_page(workspace, "data")
    app.session_state.requested = ("top", {"flatfile": list(load_sources(data))})
    assert "needs rake" in problems(app.run())
    answer(app, "Unknown mechanism").set_value("TF")
    press(app, "Try again")
    rules = {"unknown_mechanism": "TF"}
    pd.testing.assert_frame_equal(workspace.study.weights(), Study(data, rules=rules, **SMALL).weights())

    workspace.choices["data_view"] = "Rules"
    answer(app.run(), "Component").set_value("rotd100")
    press(app, "Apply rules")
    assert "no motions of the component 'RotD100'" in problems(app)
    answer(app, "Unlabelled motions are").set_value("rotd100")
    answer(app, "Convert components").set_value("yes")
    press(app, "Apply rules")
    rules |= {"unlabelled": "rotd100", "convert": "yes"}
    pd.testing.assert_frame_equal(workspace.study.weights(), Study(data, rules=rules, **SMALL).weights())


def test_the_trellis_shows_other_gmpes_as_ratios(workspace, downloads):
    other = "AbrahamsonEtAl2015SInter"
    workspace.choices |= {"models_view": "Trellis", "also": [other], "quantity": "median_ratio", "ratio_to": BOORE}
    app = open_page(workspace, "models")
    assert "must be from 2 to 9.5" in problems(app.text_input("trellis_mag").set_value("5.5, 11").run())
    assert not app.text_input("trellis_mag").set_value("5.5, 7").run().error
    curves = downloads["trellis"]
    expected = Study(models=[*SMALL["models"], other], imts=[1]).trellis(mag=[5.5, 7], ratio_to=BOORE)
    np.testing.assert_allclose(curves.median_ratio, expected.median_ratio)


def test_the_catalogue_is_filtered(workspace, downloads):
    workspace.choices["models_view"] = "Catalogue"
    app = open_page(workspace, "models")
    app.text_input("search").set_value("abrahamsonetal201")
    answer(app, "Year from").set_value(2015).run()
    assert "AbrahamsonEtAl2015SInter" in set(downloads["catalogue"].model)
    app.toggle("runs").set_value(True).run()
    assert set(downloads["catalogue"].year) == {2018}


def test_each_of_two_files_with_one_name_can_be_mapped(workspace):
    first, second = (load_sources(as_bytes(plain_table().assign(remark=own)))[0] for own in ("first", "second"))
    workspace.pending = Pending((first, second), 0, "")
    app = open_page(workspace, "data")
    assert first.name == second.name and app.dataframe[0].value.remark[0] == "first"
    answer(app, "File").select_index(1).run()
    assert app.dataframe[0].value.remark[0] == "second"
