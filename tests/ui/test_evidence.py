"""The Weights, Validation and Predictions pages: the current tree, the comparisons, and plain words."""

import io
import json
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

from gmweb import Study
from gmweb.study import wings_of
from gmweb.study.trees import MAIN, SOURCES, advise, scoring, starting_point, title_of
from gmweb.ui import show
from gmweb.ui.workspace import Workspace
from tests.support import REFERENCE, as_bytes, assert_matches_reference, plain_table
from tests.ui.test_pages import open_page

THREE = ["BooreEtAl2014", "CauzziEtAl2014", "AkkarEtAlRjb2014"]
IDENTIFIER = re.compile(r"\b(bma|local|stacking|llh|edr|mixture-\w+|moment-match|equal-calibrated)\b")


@pytest.fixture(scope="module")
def small():
    return Study(models=THREE, imts=[1], near=(6, 50))


@pytest.fixture
def files(monkeypatch):
    """Reads a CSV that a page has offered, by its name."""
    offered = {}
    monkeypatch.setattr(show, "file", lambda label, data, name, **_: offered.update({name: data}))
    return lambda name: pd.read_csv(io.BytesIO(own() if callable(own := offered[f"{name}.csv"]) else own))


def words(app):
    assert [own.value for own in (*app.error, *app.exception)] == []
    kinds = (app.markdown, app.caption, app.subheader, app.success, app.warning)
    texts = [own.value for kind in kinds for own in kind] + [own.label for own in app.button]
    texts += [json.dumps(json.loads(own.proto.spec)) for own in app.get("plotly_chart")]
    texts += [own.value.to_csv() for own in app.dataframe]
    texts += [option for own in (*app.selectbox, *app.multiselect) for option in own.options]
    return " ".join(texts).replace("\\", "").replace("\u2060", "")


def press(app, label):
    return next(own for own in app.button if own.label.replace("\\", "") == label).click().run()


def view(app, workspace, page, name, **choices):
    workspace.choices |= {f"{page}_view": name} | choices
    text = words(app.run())
    assert not IDENTIFIER.findall(text), (page, name)
    return text


def test_the_table_is_the_current_trees_and_bounds_move_the_comparison(files):
    app = open_page(workspace := Workspace(Study(imts=[1], near=(6, 50)), choices={"method": "prior"}), "weights")
    assert "Comparison: Bayesian model averaging. Cauzzi+ 2014 has the largest weight at SA(1.0), 0.99" in words(app)
    np.testing.assert_allclose(files("weights_prior").weight, 1 / 9)
    for label, value in {"Bias from": -0.1, "Bias to": 0.1, "Sigma from": 0.7}.items():
        next(own for own in app.number_input if own.label == label).set_value(value)
    text = words(press(app, "Apply bounds"))
    assert "Akkar+ Rjb 2014 has the largest weight at SA(1.0), 1.00" in text and workspace.source == "prior"
    assert "The records allow a bias above your upper bound of 0.1" in text
    app.button("choose_bma-mle").click().run()
    assert_matches_reference(long := files("weights_bma-mle"), REFERENCE / "example_tight_bounds.csv", "bma-mle")
    assert files("weight_table_bma-mle").to_dict("list") == {"model": [*long.model], "SA(1.0)": [*long.weight]}
    app.button("widen_1").click().run()
    bounds = workspace.settings.priors.bounds
    assert bounds.mu[1] > 0.1 and (bounds.mu[0], bounds.sigma) == (-0.1, (0.7, 5))
    for key in [own.key for own in app.button if (own.key or "").startswith("widen_")]:
        app.button(key).click().run()
    assert not workspace.tree.bound_notes() and "The records allow" not in words(app)


def test_the_views_of_weights(small, files):
    app = open_page(workspace := Workspace(small, choices={"method": "stacking"}), "weights")
    assert {own.key for own in app.button} >= {f"choose_{name}" for name in SOURCES}
    shows = partial(view, app, workspace, "weights")
    assert "Comparison: Euclidean distance (EDR) weights" in shows("Compare", compared=["edr"])
    assert "Current tree: Stacking. Bias, in a band" in shows("Bias")
    assert "Correction (ln units)" in shows("Correction")
    assert "do not depend on the bounds" in shows("Trust") and len(files("influence")) == 25
    assert "Bias mu" in shows("Sampled") and files("posterior").rhat.max() < 1.05
    shows("Conditional")
    np.testing.assert_allclose(files("weight_map").groupby(["mag", "rjb"]).weight.sum(), 1)


def test_prior_weights_and_pooling(small, files):
    app = open_page(Workspace(small.replace(imts=[0.2, 1]), choices={"method": "bma"}), "weights")
    equal = files("weight_table_bma").set_index("model")["SA(0.2)"]
    next(own for own in app.number_input if own.label.startswith("Boore")).set_value(20)
    assert "Prior weights are yours" in words(press(app, "Apply prior weights"))
    expected = equal * np.where(equal.index == "BooreEtAl2014", 20, 1)
    np.testing.assert_allclose(files("weight_table_bma")["SA(0.2)"], expected / expected.sum())
    assert "Weights are pooled" in words(app.selectbox("sharing").set_value("common").run())
    np.testing.assert_allclose(*files("weight_table_bma").set_index("model").T.values)


def test_the_teams_weights_are_named_and_replaced_knowingly(small, files):
    study = small.replace(team=starting_point(wings_of(small).source("stacking")))
    app = open_page(workspace := Workspace(study, choices={"tree": "team"}), "predictions")
    assert "Comparison: Stacking, not the current tree" in view(app, workspace, "predictions", "Held out")
    assert "It replaces the team's weights" in words(app.switch_page("pages/validation.py").run())
    table = files("recommendation").set_index("method")
    assert [*table.index] == [*MAIN, "team"] and not table.recommended["team"]
    assert "The current tree is not here" in view(app, workspace, "validation", "Scoreboard")

    workspace.study = study.replace(models=THREE[:2])
    text = words(app.switch_page("pages/weights.py").run())
    assert "has no weights for this study" in text and "Comparison: Bayesian model averaging" in text
    workspace.study = study
    assert "The current tree has the team's weights" in words(app.run())
    press(app, "Replace with: As published")
    assert workspace.source == "prior"
    app.button("choose_team").click().run()
    assert workspace.source == "team"


@pytest.mark.parametrize("name", ["Scoreboard", "Near"])
def test_with_many_records_scores_show_as_their_periods_come(small, monkeypatch, name):
    monkeypatch.setattr(scoring, "_MANY_RECORDS", 100)
    monkeypatch.setattr(scoring.cores, "count", lambda: 1)
    workspace, shown = Workspace(small.replace(imts=[1, 2]), choices={"validation_view": name}), []
    monkeypatch.setattr(show, "table", lambda table, *_, **__: shown.append(table))
    assert "So far" not in words(open_page(workspace, "validation"))
    first, whole = (own.set_index("method").log_score.filter(like=title_of("bma")).iloc[0] for own in shown)
    scores = (workspace.study.validate if name == "Scoreboard" else workspace.study.validate_near)(["bma"])
    assert (first, whole) == pytest.approx(tuple(scores.query("method == 'bma'").log_score.expanding().mean()))


def test_validation_recommends_one_tree_and_the_rest_is_evidence(small, files):
    app = open_page(workspace := Workspace(small, choices={"method": "equal"}), "validation")
    shows = partial(view, app, workspace, "validation")
    sentence, table = app.success[0].value, files("recommendation")
    [best] = table.method[table.recommended]
    assert [*table.method] == [*MAIN, "equal"] and f"Use '{title_of(best)}'" in shows("Recommendation")
    press(app, "Use this")
    assert workspace.source == best and app.success[0].value == sentence

    assert "Share of the hazard" in shows("Near", slow=["stacking"]) and not app.success
    near = files("near_scores").query("method == 'stacking'").reset_index(drop=True)
    pd.testing.assert_frame_equal(near, small.validate_near(["stacking"]))
    assert "Stacking" in shows("Scoreboard")
    assert "(PIT)" in shows("PIT") and "Outside 95 %" in shows("Random split")
    assert "This check is optimistic" in shows("PRESS")
    pd.testing.assert_frame_equal(files("press"), small.press())


def test_the_scores_on_all_records_match_the_reference(files):
    expected = pd.read_csv(REFERENCE / "example_scoreboard.csv").query("imt == 'SA(1.0)'")
    choices = {"method": "bma", "validation_view": "Scoreboard", "slow": [*expected.method]}
    words(open_page(Workspace(Study(imts=[1], near=(6, 50)), choices=choices), "validation"))
    found = expected[["method", "imt"]].merge(files("scores"))
    assert len(found) > 1
    np.testing.assert_allclose(found.log_score, expected.log_score, atol=0.001)


def test_few_earthquakes_give_no_confident_advice():
    study = Study(as_bytes(plain_table(45, 4)), models=THREE, imts=[1])
    app = open_page(workspace := Workspace(study, choices={"method": "bma"}), "validation")
    text = view(app, workspace, "validation", "Recommendation", slow=["stacking-tails"])
    assert "too few to judge a tree" in text and "'Stacking with heavy tails' could not be scored" in text
    assert not app.success
    view(app, workspace, "validation", "Near")
    assert "The least near magnitude" in app.number_input("near_mag").set_value(12).run().error[0].value


@pytest.mark.parametrize(
    "names", [MAIN, ("prior", "equal"), ("bma",), ("stacking-tails", "stacking"), ("bma", "equal-calibrated", "llh")]
)
def test_the_advice_is_the_command_lines(small, names):
    wings = wings_of(small)
    advice = advise(wings.near_board(names, upward=False), wings.sources, partial(wings.scoreboard, singles=False))
    said = wings.recommendation(names)
    assert said.split()[1].rstrip(".") == advice.name
    assert advice.holds == ("no tree that was scored holds" not in said and "weak" not in said)
    assert advice.table().set_index("method").near[advice.name] == 0


def test_predictions_compare_without_changing_the_tree(small, files):
    app = open_page(workspace := Workspace(small, choices={"method": "prior"}), "predictions")
    assert "Current tree: As published" in words(app)
    before = files("predictions")["median"]
    assert "Comparison: Bayesian model averaging" in words(app.toggle("comparison").set_value(True).run())
    assert workspace.source == "prior" and not np.allclose(files("predictions_comparison_bma")["median"], before)
    text = view(app, workspace, "predictions", "Held out")
    held = files("held_out_comparison_bma")
    assert "Comparison: Bayesian" in text
    assert app.metric[1].value.startswith(f"{held.observed.between(held.lower_95, held.upper_95).mean():.1%} ±")

    workspace.choices["predictions_view"] = "Distance"
    app.toggle("comparison").set_value(False).run().number_input[0].set_value(7.8)
    assert "is extrapolated" in words(press(app, "Apply scenario"))
    assert (files("predictions")["median"] > before).all()
