"""The map's cells and the backbone, from a study's settings to weights and ordinary models."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gmweb import GmwebError, Study
from gmweb.imt import sa
from gmweb.models.common_form import terms
from gmweb.models.scenarios import Scenario
from gmweb.study import wings_of
from gmweb.study.map import cells, distribution_moments, median_distributions
from tests.support import as_bytes, plain_table

MODELS = ["BooreEtAl2014", "CauzziEtAl2014", "AkkarEtAlRjb2014", "BindiEtAl2011"]


@pytest.fixture(scope="module")
def study():
    return Study(as_bytes(plain_table(120, 8)), models=MODELS, imts=[0.1, 1], map={"samples": 500})


def grid_medians(study, name):
    table = study.trellis(mag=[5, 5.5, 6, 6.5, 7, 7.5], rjb=[1, 2, 5, 10, 20, 50, 100, 150], vs30=760)
    return np.log(table[(table.model == name) & (table.imt == "SA(1.0)")]["median"].to_numpy())


def test_samples_reproduce_the_real_candidates_covariance(example):
    drawn = wings_of(example).maps.atlas(sa(1)).filled
    published, sampled = np.cov(drawn.ln_median[:9].T, bias=True), np.cov(drawn.ln_median[drawn.sampled].T)
    assert np.linalg.norm(sampled - published) < 0.1 * np.linalg.norm(published)
    assert example.common_form(1).misfit.max() < 0.15


@pytest.mark.parametrize(("kind", "cell"), [("voronoi", 2), ("voronoi", 13), ("grid", 7)])
def test_data_simulated_from_a_sample_favour_its_cell(study, kind, cell):
    study = study.replace(map={"samples": 500, "cells": kind, "representative": "centre", "tau": 0.3, "phi": 0.5})
    atlas, rng = wings_of(study).maps.atlas(sa(1)), np.random.default_rng(cell)
    table = plain_table(3000, 300).drop(columns=["PGA", "SA(0.1)"]).rename(columns={"repi": "rjb"})
    truth = terms(table).to_numpy() @ atlas.samples.coefficients[cells.layout(atlas).chosen[cell]]
    table["SA(1.0)"] = np.exp(truth + np.tile(rng.normal(0, 0.3, 300), 10) + rng.normal(0, 0.5, 3000))
    study = study.replace(data_sets={"Real": {}, "Simulated": {"flatfile": as_bytes(table)}})
    found = study.cells()
    assert found.cell[found["Likelihood, Simulated"].idxmax()] == cell + 1
    np.testing.assert_allclose(found.groupby("imt").weight.sum(), 1)
    assert "warning: Data set 'Simulated' has too few records at SA(0.1), so it does not count there." in study.notes(
        "map"
    )


def test_the_teams_weights_recompute_neither_map_nor_likelihoods(study, monkeypatch):
    sets = {"All": {}, "Near": {"select": {"rjb": (None, 60)}}}
    before = study.replace(data_sets=sets).cells()
    for name in ("study.map.atlas.map_models", "maps.sampling.Samples", "study.map.data_sets.evidence"):
        monkeypatch.setattr(f"gmweb.{name}", None)
    options = {"samples": 500, "residual_weight": 0, "likelihood_weight": 3}
    after = study.replace(data_sets=sets | {"All": {"weight": 0}}, map=options).cells()
    np.testing.assert_allclose(after.weight, 0.75 * before["Likelihood, Near"] + 0.25 * before.Prior)


def test_empty_cells_have_no_weight_and_published_gmpes_stand_for_theirs(study):
    study = study.replace(imts=[1], map={"samples": 100, "cells": "grid", "across": 9, "representative": "published"})
    table, points = study.cells(), study.sammon_map(1, samples=True).set_index("name")
    assert (table.n_samples == 0).any()
    assert ((table.n_samples == 0) == (table.weight == 0)).all() and (table.model.isna() == (table.weight == 0)).all()
    published = table[table.model.isin(MODELS)]
    assert len(published) >= 2
    for own in published.itertuples():
        assert np.hypot(table.x - points.x[own.model], table.y - points.y[own.model]).idxmin() == own.Index
    assert study.weights("map").weight.sum() == pytest.approx(1)


def test_branches_are_ordinary_models_and_never_candidates(study):
    joined = study.replace(models=[*MODELS, "Cell 3", "Backbone 5"])
    pd.testing.assert_frame_equal(joined.cells(), study.cells())
    sample = study.cells().query("imt == 'SA(1.0)' and cell == 3")["sample"].item()
    drawn = wings_of(study).maps.atlas(sa(1)).filled
    np.testing.assert_allclose(
        np.sort(grid_medians(joined, "Cell 3")), np.sort(drawn.ln_median[drawn.sampled][sample - 1])
    )
    row = study.backbone().query("imt == 'SA(1.0)'").iloc[-1]
    np.testing.assert_allclose(grid_medians(joined, row.model) - grid_medians(joined, row.backbone), np.log(row.factor))
    assert {"Cell 3", "Backbone 5"} < set(joined.validate(["equal"], gmpes=True).method)
    wider = joined.replace(backbone={"epistemic": 0.5})
    assert (
        wider.weights().query("model == 'Backbone 5'").bias < joined.weights().query("model == 'Backbone 5'").bias
    ).all()
    with pytest.raises(GmwebError, match="there is no Backbone 5"):
        joined.replace(backbone={"branches": 3}).weights()


def test_a_backbone_spans_the_candidates(study):
    medians = np.array([grid_medians(study, name) for name in MODELS])
    own = study.replace(imts=[1], backbone={"epistemic": 0.2, "branches": 3}).backbone()
    central = np.argmin(np.mean((medians - medians.mean(axis=0)) ** 2, axis=1))
    assert set(own.backbone) == {MODELS[central]}
    mean = own.weight @ np.log(own.factor)
    assert mean == pytest.approx(np.mean(medians - medians[central]))
    assert own.weight @ (np.log(own.factor) - mean) ** 2 == pytest.approx(medians.var(axis=0).mean() + 0.2**2)


def test_a_backbone_follows_its_bias_or_is_typed(study):
    own = study.replace(imts=[1], backbone={"gmpe": MODELS[1], "spread": "posterior"}, mu_bounds=(-4, 4))
    table = own.backbone()
    assert table.weight @ np.log(table.factor) == pytest.approx(own.weights("bma-events").bias[1])
    assert any("bounds on the bias cut" in note for note in own.replace(mu_bounds=(3, 4)).notes("backbone"))
    typed = study.replace(backbone={"factors": "0.6, 1.65", "weights": [1, 3]}).backbone()
    np.testing.assert_allclose(typed[["factor", "weight"]], [[0.6, 0.25], [1.65, 0.75]] * 2)


@pytest.mark.parametrize("tree", ["map", "backbone"])
def test_held_out_scores_equal_those_of_studies_without_each_earthquake(tree):
    table = plain_table(40, 4)
    arguments = {"models": MODELS, "imts": [1], "map": {"samples": 100}, "backbone": {"spread": "posterior"}}
    study, scores = Study(as_bytes(table), **arguments), []
    for event, held in study.records().groupby("event_id"):
        rest = study.replace(exclude=[("earthquake", event, "held out")])
        weights = rest.weights(tree)
        own = [wings_of(rest).gmpes.load(name).predict(held, [sa(1)])[0] for name in weights.model]
        densities = [stats.norm.pdf(np.log(held["SA(1.0)"]), it.ln_median, it.sigma) for it in own]
        scores += list(np.log(weights.weight @ np.array(densities)))
    assert study.validate([tree]).log_score[0] == pytest.approx(np.mean(scores))


def test_distributions_of_medians(study):
    table = median_distributions(
        wings_of(study.replace(map={"samples": 500, "epistemic": 0.3})).maps, sa(1), Scenario(7, 5, 760)
    )
    sd = distribution_moments(table).set_index("distribution").sd_ln
    assert sd["Candidates with extra epistemic"] == pytest.approx(np.hypot(sd["Candidates"], 0.3))
    assert sd["Prior"] == pytest.approx(sd["Candidates with extra epistemic"], rel=0.2)
    np.testing.assert_allclose(table.groupby("distribution").cumulative.last(), 1)


def test_scenarios_set_the_distances(study):
    spelled = "Magnitude (Mw);Rjb (m);Mechanism;Weight\n7;0;reverse;0,5\n5,5;30000;SS;1,5\n6;10000;SS;0\n".encode(
        "utf-16"
    )
    medians = [
        study.trellis(mag=mag, rjb=rjb, vs30=760, mechanism=style).query("imt == 'SA(1.0)'")["median"].to_numpy()
        for mag, rjb, style in ((7, 0, "TF"), (5.5, 30, "SS"))
    ]
    gaps = np.log([own[0] / own[1] for own in medians])
    assert study.replace(scenarios=spelled).distances(1)[MODELS[1]][0] == pytest.approx(np.sqrt(gaps**2 @ [0.25, 0.75]))
    one = study.replace(scenarios=[{"mag": 6, "rjb": 10}]).sammon_map(1)
    assert np.abs(one.y).max() < 1e-6


def test_identical_candidates_share_a_point_and_give_coinciding_branches(study):
    twins = study.replace(models=["BooreEtAl2014", "BooreEtAl2014(sigma_mu_epsilon=0.0)"])
    assert not twins.sammon_map(1)[["x", "y"]][:2].any(axis=None)
    assert any("branches coincide" in note for note in twins.notes("backbone"))
    with pytest.raises(GmwebError, match="one line of the map"):
        twins.cells()
    assert len(study.replace(models=MODELS[:2], map={"samples": 100, "epistemic": 0.2}).cells()) == 34


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"models": MODELS[:2]}, "Samples from 2 candidates"),
        ({"models": ["Cell 1"]}, "Keep those too"),
        ({"scenarios": b"mag,rjb,weight\n6,10,0\n"}, "weights are all zero"),
        ({"scenarios": b"mag,rjb,wgh\n6,10,1\n"}, "Rename or remove 'wgh'"),
        ({"scenarios": b"mag,rjb,weight\n6,10,1\n7,,1\n"}, "Row 3 has no 'rjb'"),
        ({"scenarios": b"mag,rjb,weight\n6,10,-1\n"}, "Row 2, column 'weight' holds '-1'"),
        ({"scenarios": b"mag,weight\n6,1\n"}, "needs the columns mag and rjb"),
        ({"scenarios": [{"mag": 12, "rjb": 1}]}, "mag of scenario 1 must be a number from 2 to 9.5"),
        ({"map": {"sample": 5}}, "Did you mean samples"),
        ({"map": {"samples": 200.5}}, "whole number"),
        ({"map": {"residual_weight": 0, "likelihood_weight": 0, "prior_weight": 0}}, "all zero"),
        ({"data_sets": {"Far": {"select": {"rjb": (900, None)}}}}, "No data set with a weight has enough"),
        ({"data_sets": {"A": {"weight": 0}}}, "all zero"),
        ({"data_sets": {"A": {"flatfile": b"%PDF"}}}, "Data set 'A' was not read"),
        ({"backbone": {"factors": [1, 2], "weights": [1]}}, "a weight for each factor"),
    ],
)
def test_refusals(study, changes, message):
    with pytest.raises(GmwebError, match=message):
        study.replace(**changes).cells()


def test_a_held_out_earthquake_is_known_by_its_day_in_another_file():
    table = plain_table(40, 4).assign(event_time=lambda own: "2001-01-1" + own.event_id.str[1])
    study = Study(as_bytes(table), models=MODELS, imts=[1], map={"samples": 100})
    renamed = {"Copy": {"flatfile": as_bytes(table.assign(event_id="X" + table.event_id))}}
    assert study.replace(data_sets=renamed).validate(["map"]).log_score[0] == pytest.approx(
        study.validate(["map"]).log_score[0]
    )
