"""What the Residuals, GMPEs and Sammon's map pages draw, say and offer."""

import numpy as np
import pandas as pd
import pytest

from gmweb import Study
from gmweb.ui.workspace import Workspace
from tests.support import REFERENCE
from tests.ui.test_pages import open_page

MODELS = ["BooreEtAl2014", "FaccioliEtAl2010", "CauzziEtAl2014"]


@pytest.fixture(scope="module")
def study():
    return Study(models=MODELS, imts=[1])


@pytest.fixture
def view(study, monkeypatch):
    """Runs a page under some choices. Returns its words, the figures' included, and its downloads."""
    offered, workspace = {}, Workspace(study, choices={"method": "bma"})
    monkeypatch.setattr("gmweb.ui.show.download", lambda label, data, name, **_: offered.update({name: data}))
    apps = {}

    def run(page, **choices):
        workspace.choices = {"method": "bma"} | choices
        app = apps[page] = apps[page].run() if page in apps else open_page(workspace, page)
        assert not [own.value for own in (*app.error, *app.exception)]
        words = [own.value for own in (*app.caption, *app.warning, *app.markdown)]
        return " ".join([*words, *(own.proto.spec for own in app.get("plotly_chart"))]).replace("\\", ""), offered

    return run


def test_residuals(view):
    assert "is closest on average" in view("residuals")[0]
    assert "calibrated by 'Bayesian model averaging'" in view("residuals", all_calibrated=True)[0]
    words = view("residuals", residuals_view="Terms", term="site_to_site")[0]
    assert "95 % band" in words and "Stations (" in words
    words = view("residuals", residuals_view="Terms", residuals_model=MODELS[1], split="published")[0]
    assert "Faccioli+ 2010 publishes only a total sigma" in words
    reference = pd.read_csv(REFERENCE / "example.csv")
    for name, text, column in (("Variability", "Phi S2S", "tau"), ("Ranking", "LLH (lower is better)", "edr")):
        words, offered = view("residuals", residuals_view=name)
        table = offered[name.lower()]
        both = (table() if callable(table) else table).merge(reference, on=["imt", "model"], how="left")
        assert text in words
        np.testing.assert_allclose(both[f"{column}_x"], both[f"{column}_y"], atol=0.001)


def test_the_trellis_names_its_trees_and_says_where_it_has_none(view):
    offered = view("models", models_view="Trellis", trellis_other="prior")[1]
    titles = ["Current tree: Bayesian model averaging", "Comparison: As published"]
    assert offered["trellis_trees"].tree.unique().tolist() == titles
    words = view("models", models_view="Trellis", trellis_imts="3")[0]
    assert "is not drawn. It has weights only at SA(1.0)" in words and "has no record" in words


def test_the_map_says_whose_weights_it_shows(view, study):
    words, weight = view("map")[0], study.weights("bma").weight.max()
    assert "in the current tree, 'Bayesian model averaging'" in words and f"({weight:.2f})" in words
    assert "under 'Bayesian model averaging', as a comparison" in view("map", tree="backbone")[0]
