"""Every view of every page draws for awkward studies. tests/browser covers how they look and respond."""

import re
from itertools import cycle

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from gmweb import Study
from gmweb.figures.trellis import QUANTITIES
from gmweb.fitting import KINDS, RECALIBRATIONS
from gmweb.models.scenarios import Scenario
from gmweb.models.trellis import ALONG
from gmweb.residuals.ranking import SCORES
from gmweb.residuals.terms import SPLITS, TERMS
from gmweb.study import wings_of
from gmweb.ui.fitting.views import VIEWS as FITTED_VIEWS
from gmweb.ui.path import standings
from gmweb.ui.routes import PAGES
from gmweb.ui.workspace import Workspace
from gmweb.weights import METHODS
from tests.hazard.jobs import FAULT, SITE, logic_tree, point, source_model
from tests.support import ROOT, as_bytes, plain_table, with_own_gmpe

# For each page and view, the choices to step through.
VIEWS = {
    "overview": {None: []},
    "models": {"Choose": [], "Trellis": ["along", "quantity"], "Catalogue": [], "Import": []},
    "data": {"Records": [], "Map": [], "Checks": [], "Rules": [], "Files": []},
    "residuals": {
        "All GMPEs": [],
        "Total": ["calibration_view"],
        "Terms": ["split", "term", "against"],
        "Variability": [],
        "Ranking": ["score"],
        "Earthquake": [],
        "Station": [],
    },
    "weights": {
        view: [] for view in ("Table", "Compare", "Bias", "Sigma", "Likelihood", "Sampled", "Conditional", "Trust")
    }
    | {"Correction": ["correction"]},
    "validation": {view: [] for view in ("Recommendation", "Near", "PIT", "Random split", "PRESS")}
    | {"Scoreboard": ["scope"]},
    "predictions": {view: [] for view in ("Distance", "Magnitude", "Period", "Variance", "Held out")},
    "map": {view: [] for view in ("GMPEs", "Distances", "Scenarios", "Samples", "Cells", "Medians", "Backbone")},
    "site": {view: [] for view in ("Source model", "Circles and scenarios", "OpenQuake's disaggregation")},
    "tree": {None: []},
    "hazard": {view: [] for view in ("Curves", "Spectra", "Spread", "Tornado")},
    "workshop": {view: [] for view in ("Sliders", "Merits", "Room", "Proposals", "Log", "Present")},
    "export": {view: [] for view in ("For OpenQuake", "For reviewers")},
    "studies": {"Studies": []},
    "manual": {"Manual": []},
    "recalibrate": {None: []},
    "fit": {"None fitted": []},
    "network": {view: [] for view in ("Graph", "Ask", "Hazard", "Disaggregation")},
    "intensity": {view: [] for view in ("From motion", "Scenario", "Hazard", "Training")},
}
WITHOUT_FIGURE = (
    "None fitted",
    "Map",
    "Checks",
    "Rules",
    "Files",
    "Choose",
    "Catalogue",
    "Import",
    "Room",
    "Log",
    "For reviewers",
    "Studies",
    "Manual",
)
_TOO_FEW = ("There are too few", "This method needs")
EXPECTED = {"Trellis": "There is no ", "Conditional": _TOO_FEW, "Correction": _TOO_FEW}
EXPECTED |= dict.fromkeys(
    ("Held out", "Trust", "Recommendation", "Near", "Scoreboard", "PIT"), "There are too few earthquakes"
)
EXPECTED |= dict.fromkeys(("Samples", "Cells", "Medians"), ("At PGV", "At SA"))
EXPECTED["network"] = ("A network needs 20", "Magnitude is the same", "Mechanism is the same", "Every record falls")
CHOICES = {
    "along": ALONG,
    "quantity": QUANTITIES,
    "calibration_view": ("QQ plot", "Magnitude", "Distance", "Vs30"),
    "scope": [True],
    "correction": ["sigma_factor"],
    "split": SPLITS,
    "term": TERMS,
    "against": ("mag", "vs30", "z"),
    "score": (*SCORES, "lh"),
}
THREE = ("BooreEtAl2014", "ChiouYoungs2014", "CauzziEtAl2014")
STUDIES = {
    "peak values and an uncovered period": lambda: Study(
        select={"mag": (6.9, None)},
        imts=["PGA", "PGV", 0.02, 1],
        models=["ZhaoEtAl2006Asc", "BooreEtAl2014", "ChiouYoungs2014", "Idriss2014"],
    ),
    "one GMPE without a sigma at one period": lambda: Study(
        imts=["PGV"], models=["YenierAtkinson2015BSSA"], select={"mag": (6.9, None)}
    ),
    "few records and only what one GMPE needs": lambda: Study(
        as_bytes(plain_table(8, 4).drop(columns=["vs30", "rake", "hypo_depth"]).rename(columns={"repi": "rrup"})),
        models=["Campbell2003"],
        imts=[0.1],
    ),
    "two regions of a source model, and more nodes": lambda: (
        Study(select={"mag": (6.9, None)}, imts=["PGA", 1], tree={"sigma": "al-atik", "epistemic": "yes"})
        .with_logic_tree(logic_tree(Crust=dict.fromkeys(THREE, 1 / 3), Slab={"ZhaoEtAl2006SSlab": 1}), "Crust")
        .replace(source_model=source_model(("Crust", FAULT), ("Slab", point(depths=[60]))), site=SITE)
    ),
    "one earthquake": lambda: Study(as_bytes(plain_table(20, 1)), models=["BooreEtAl2014"], imts=[0.1, 1]),
    "many records": lambda: Study(
        as_bytes(plain_table(5100, 60)), models=["BooreEtAl2014", "CauzziEtAl2014"], imts=[1]
    ),
}


def open_app(workspace):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120)
    app.session_state.workspace, app.session_state.token = workspace, "0" * 32
    return app.run()


def open_page(workspace, page):
    return open_app(workspace).switch_page(f"pages/{page}.py").run()


@pytest.mark.parametrize(("name", "method"), [*zip(STUDIES, cycle(("bma", "local")))])
def test_every_view_draws(name, method):
    study = STUDIES[name]().replace(map={"samples": 100}, network={"resamples": 3})
    tree = vars(wings_of(study).settings.tree) | {"form": "plugin" if method == "local" else "stock"}
    app = open_app(workspace := Workspace(study.replace(tree=tree), choices={"method": method}))
    for page in PAGES:
        app.switch_page(f"pages/{page}.py")
        for view, keys in VIEWS[page].items():
            for choice in [{}, *({key: value} for key in keys for value in CHOICES[key])]:
                workspace.choices = {"method": method, f"{page}_view": view} | choice
                problems = [element.value for element in (*app.run().error, *app.exception)]
                expected = [text for text in problems if text.startswith(EXPECTED.get(page, EXPECTED.get(view, ())))]
                if page == "intensity" and app.info:  # it offers to add PGA and PGV
                    continue
                assert problems == expected, (page, view, choice)
                assert app.get("plotly_chart") or expected or view in WITHOUT_FIGURE, (page, view, choice)


@pytest.mark.parametrize("method", METHODS)
def test_every_page_draws_under_every_method(method):
    study = Study(as_bytes(plain_table()), models=["BooreEtAl2014", "CauzziEtAl2014", "Idriss2014"], imts=[1])
    app = open_app(workspace := Workspace(study.replace(across_periods="common"), choices={"method": method}))
    views = [("weights", "Compare"), ("weights", "Bias"), ("residuals", "Total")]
    views += [("weights", "Sampled")] * METHODS[method].is_sampled
    for page, view in [*views, ("predictions", "Distance"), ("predictions", "Variance"), ("map", None)]:
        workspace.choices = {"method": method, f"{page}_view": view, "calibrated": True, "average": True}
        app.switch_page(f"pages/{page}.py").run()
        assert (workspace.method, [element.value for element in (*app.error, *app.exception)]) == (method, []), page


def test_a_method_that_cannot_run_gives_way():
    workspace = Workspace(STUDIES["one earthquake"](), choices={"method": "stacking"})
    assert "Stacking" in open_app(workspace).warning[0].value
    assert workspace.method == "bma"


def test_a_teams_own_gmpe_is_shown_wherever_records_suffice():
    study = Study(as_bytes(with_own_gmpe(plain_table(), "<b>Ours")), models=["<b>Ours", "BooreEtAl2014"], imts=["PGA"])
    app = open_app(workspace := Workspace(study))
    for page in PAGES:
        app.switch_page(f"pages/{page}.py").run()
        assert len(app.error) == (page in ("predictions", "site", "hazard", "export")), page
        specs = [re.sub(r'"legendgroup":"[^"]*"', "", chart.proto.spec) for chart in app.get("plotly_chart")]
        assert not any("u003eOurs" in spec or ">Ours" in spec for spec in specs), page
    assert "predicts only the flatfile" in open_page(workspace, "predictions").error[0].value


@pytest.mark.parametrize("every", [1, 3])
def test_records_with_no_distance_break_no_figure(every):
    table = with_own_gmpe(plain_table())
    table.loc[::every, "repi"] = np.nan
    study = Study(as_bytes(table), models=["Ours"], imts=["PGA"])
    app = open_app(workspace := Workspace(study, choices={"method": "bma", "weights_view": "Conditional"}))
    for page in ("data", "weights", "workshop"):
        app.switch_page(f"pages/{page}.py").run()
        assert app.get("plotly_chart") and not any("fault of its own" in own.value for own in app.error), page
    fit = workspace.wings.effects("bma", workspace.imt, workspace.scenario).on_records
    assert len(fit.distances) == (0 if every == 1 else 8) and np.isfinite(fit.distances).all()


def test_the_network_page_shows_the_findings_on_the_records():
    table = plain_table().assign(rhypo=1.0)
    study = Study(as_bytes(table), models=["BooreEtAl2014"], imts=["PGA"], network={"resamples": 0})
    app = open_page(Workspace(study), "network")
    assert any("Records that look wrong" in own.label for own in (*app.expander, *app.status))


def test_a_scenario_that_a_gmpe_refuses_can_be_corrected():
    study = Study(as_bytes(plain_table()), models=["Boore2015NGAEastA04"], imts=[1])
    app = open_page(Workspace(study, Scenario(mag=3)), "predictions")
    assert "outside of supported range" in app.error[0].value
    app.number_input[0].set_value(6.0)
    [apply] = [button for button in app.button if button.label == "Apply scenario"]
    assert not apply.click().run().error


def test_a_fault_of_our_own_is_a_sentence(monkeypatch, example):
    monkeypatch.setattr("gmweb.figures.maps.sammon_map", lambda *_: np.zeros(1)[2])
    app = open_page(Workspace(example), "map")
    assert not app.exception
    assert "fault of its own" in app.error[0].value


def test_every_view_of_every_fitted_model_draws():
    table = plain_table(120, 12).assign(region_name=["<b>North", "South"] * 60)
    study = Study(as_bytes(table), models=["BooreEtAl2014"], imts=["PGA", 0.1, 0.3, 1])
    for kind, own in KINDS.items():
        settings = {key: it for key, it in {"draws": 20, "gmpe": "Idriss2014"}.items() if key in own.options}
        study = study.with_fitted(f"Our {kind}", kind, **settings)
    app = open_app(workspace := Workspace(study, choices={"method": "bma"}))
    for kind in KINDS:
        page, tables = (
            "recalibrate" if kind in RECALIBRATIONS else "fit",
            workspace.wings.library.estimate(f"Our {kind}").tables,
        )
        for view in (view for view, (table, _) in FITTED_VIEWS.items() if table in tables and kind not in ("M1", "M2")):
            workspace.choices = {"method": "bma", f"{page} model": f"Our {kind}", f"{page}_view": view}
            app.switch_page(f"pages/{page}.py").run()
            assert [element.value for element in (*app.error, *app.exception)] == [], (kind, view)
            assert app.dataframe or app.get("plotly_chart")
            assert not any("<b>North" in chart.proto.spec for chart in app.get("plotly_chart"))

    workspace.study = study.replace(models=["BooreEtAl2014"], select={"rjb": (10, None)})
    assert "fitted to other records" in app.run().info[0].value and not app.get("plotly_chart")


def test_pages_import_only_what_a_wing_offers():
    """import-linter holds the package to this, but does not see the pages."""
    scripts = [ROOT / "app.py", *(ROOT / "pages").glob("*.py")]
    assert [own.name for own in scripts if re.search(r"gmweb\.study\.\w+\.\w+", own.read_text("utf-8"))] == []


def test_the_steps_say_what_is_left_and_the_export_what_is_made_up():
    study = Study(as_bytes(plain_table()), models=["BooreEtAl2014"], imts=[1], tree={"form": "plugin"})
    app = open_page(workspace := Workspace(study, choices={"method": "prior"}), "site")
    app.number_input(key="hazard_vs30").set_value(800.0).run()
    assert workspace.scenario.vs30 == 800
    assert any("made-up area source" in own.value for own in app.switch_page("pages/export.py").run().warning)
    left = {own.step.title: own.to_do for own in standings(workspace)}
    assert (left["Site"], left["Export"]) == ("Give your site's sources.", "Download the current tree.")

    workspace.study = workspace.study.replace(sources=[{"radius": 100}])
    assert not any("made-up" in own.value for own in app.run().warning)
    assert not standings(workspace)[2].to_do
