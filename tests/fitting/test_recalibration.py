import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

from gmweb import Study
from gmweb.fitting import KINDS, bindi
from gmweb.fitting.recipe import Recipe
from gmweb.imt import PGA, PGV, sa
from gmweb.models.openquake.model import load_model
from tests.fitting import simulated as sim

PUBLISHED = load_model("BindiEtAl2014Rjb").coefficients
SAMPLERS = ("metropolis", "slice", "laplace")


def fit(data, kind, **settings):
    return KINDS[kind].fit(data, Recipe(kind, **settings))


@pytest.fixture(scope="module")
def data():
    records = sim.predictors(30, 8, rng := np.random.default_rng(1))
    return sim.training(records, sim.bindi(records, PUBLISHED(sa(1)) | {"e1": 3.3}) + sim.noise(records, 0.2, 0.6, rng))


def test_m0_equals_openquake():
    records = sim.predictors(200, 2, np.random.default_rng(0))
    records.loc[:9, ["rake", "rjb"]] = [(rake, 0) for rake in (30, -30, 150, -150, 180, 31, -31, 149, -149, 45)]
    imts, recipe = (PGA, PGV, sa(0.02), sa(0.123), sa(1), sa(3)), Recipe("M0")
    own = sim.training(records, np.zeros((6, 400)))
    found = bindi.fit(type(own)(records, imts, own.y, own.events, own.stations), recipe).coefficients
    theirs = load_model("BindiEtAl2014Rjb").predict(records, imts)
    for ours, expected in zip(bindi.predict(found, imts, records, recipe), theirs, strict=True):
        np.testing.assert_allclose(ours.arrays, expected.arrays, rtol=0, atol=1e-6)


def test_m2_is_the_closed_form_of_the_slides(data):
    own = PUBLISHED(sa(1))
    x = np.log(10) * sim.bindi_terms(data.records, own["h"]).drop(columns="sofS")
    y, sigma = data.y[0] - sim.bindi(data.records, own), np.log(10) * own["sigma"]
    precision = np.diag((sigma / np.array([0.3, 0.2, 0.05, 0.001, 0.15, 0.05, 0.2, 0.2, 0.1, 0.1])) ** 2) + x.T @ x
    shift = np.linalg.solve(precision, x.T @ y)
    a, b = 5 + len(y) / 2, 5 * sigma**2 + (y @ y - shift @ precision @ shift) / 2
    table = fit(data, "M2").tables["coefficients"].set_index("name").loc[x.columns]
    np.testing.assert_allclose(table["mean"], shift + [own[name] for name in x], rtol=1e-8)
    np.testing.assert_allclose(table.sd, np.sqrt(np.diag(np.linalg.inv(precision)) * b / (a - 1)), rtol=1e-8)


@pytest.mark.parametrize("estimator", SAMPLERS)
@pytest.mark.parametrize(("kind", "prior"), [("M2", "informative"), ("M3", "vague")])
def test_samplers_agree_with_the_closed_form(data, estimator, kind, prior):
    exact, found = (fit(data, kind, prior=prior, estimator=own, draws=400).tables for own in ("conjugate", estimator))
    exact_rows, rows = (own["coefficients"].query("sd > 0") for own in (exact, found))
    assert rows.ess.min() > 300
    assert (np.abs(rows["mean"] - exact_rows["mean"]) < 4 * exact_rows.sd / np.sqrt(rows.ess)).all()
    np.testing.assert_allclose(rows.sd, exact_rows.sd, rtol=0.12)
    np.testing.assert_allclose(found["criteria"][["dic", "waic"]], exact["criteria"][["dic", "waic"]], atol=2)


@pytest.mark.parametrize("errors", ["independent", "events"])
def test_criteria_follow_their_definitions(data, errors):
    tables = fit(data, "M1", errors=errors, draws=100).tables
    means, draws = (
        tables["coefficients"].set_index("name")["mean"],
        tables["draws"].astype({"e1": float, "sigma": float}),
    )
    share = (means.get("tau", 0) / means.sigma) ** 2
    correlation = share * (data.events[:, None] == data.events) + (1 - share) * np.eye(len(data.events))
    gaps = data.y[0] - sim.bindi(data.records, PUBLISHED(sa(1)) | {"e1": 0}) - np.log(10) * draws.e1.to_numpy()[:, None]
    normal, sigma = stats.multivariate_normal(cov=correlation), draws.sigma.to_numpy()[:, None]

    def deviance(gaps, sigma):
        return -2 * np.mean(normal.logpdf(gaps / sigma) - gaps.shape[1] * np.log(sigma.ravel()))

    dic = 2 * deviance(gaps, sigma) - deviance(gaps.mean(axis=0)[None], np.exp(np.log(sigma).mean(keepdims=True)))
    assert tables["criteria"].dic[0] == pytest.approx(dic, abs=0.01)
    pointwise = stats.norm.logpdf(gaps, 0, sigma)
    waic = -2 * np.sum(logsumexp(pointwise, axis=0) - np.log(len(gaps)) - pointwise.var(axis=0))
    assert tables["criteria"].waic[0] == pytest.approx(
        *((waic, None, 0.01) if errors == "independent" else (dic, None, 1))
    )


@pytest.mark.parametrize(("errors", "tau"), [("independent", 0), ("events", 0.4)])
def test_m3_recovers_its_parameters_with_intervals_that_cover(errors, tau):
    truth = PUBLISHED(sa(1)) | {"e1": 2.8, "c1": -0.9, "gamma": -0.5, "h": 8, "sigma": np.hypot(tau, 0.6)}
    truth, covered = {name: truth[name] for name in truth if name not in ("tau", "phi", "sofS")}, []
    for rng in np.random.default_rng(2).spawn(12):
        records = sim.predictors(50, 10, rng)
        y = sim.bindi(records, PUBLISHED(sa(1)) | truth) + sim.noise(records, tau, 0.6, rng)
        table = fit(sim.training(records, y), "M3", prior="vague", errors=errors, draws=60).tables["coefficients"]
        covered += [*sim.errors_in_sds(table, truth)[1]]
    assert 0.82 < np.mean(covered) < 0.97


@pytest.mark.parametrize("estimator", ["conjugate", "laplace"])
def test_what_the_records_cannot_constrain_is_named_and_stays_as_published(data, estimator):
    small = data.subset(((data.records.mag < 6.75) & (data.records.rake >= 0)).to_numpy())
    found = fit(small, "M2", prior="vague", estimator=estimator, draws=200)
    table = found.tables["coefficients"].set_index("name")
    assert not table.constrained[["b3", "sofN"]].any() and table.constrained[["c1", "gamma", "sigma"]].all()
    np.testing.assert_allclose(table["mean"][["b3", "sofN"]], table.prior[["b3", "sofN"]])
    assert any(note.warning and "b3" in note.text and "sofN" in note.text for note in found.notes)


def test_a_short_run_says_that_it_has_not_converged(data):
    assert "has not converged" in fit(data, "M3", estimator="metropolis", draws=20).notes[0].text


def test_a_correction_is_recovered_and_its_gmpe_wins_the_average():
    records = sim.predictors(60, 10, rng := np.random.default_rng(3)).drop(columns=["event_time", "region_name"])
    truth = {"bias": -0.4, "mag": 0.3, "ln_distance": -0.2, "ln_vs30": 0.15, "sigma": 0.3}
    terms = 1, records.mag - 6, np.log(np.hypot(records.rjb, 5) / 30), np.log(records.vs30 / 760)
    y = load_model("BooreEtAl2014").predict(records, [PGA])[0].ln_median + rng.normal(0, 0.3, len(records))
    records["PGA"] = np.exp(y + sum(own * term for own, term in zip(truth.values(), terms, strict=False)))
    study = Study(records.to_csv(index=False).encode(), models=["BooreEtAl2014", "CauzziEtAl2014"], imts=["PGA"])
    table = study.with_fitted("Ours", "correction", gmpe="BooreEtAl2014", prior="vague").fitted_table("Ours")
    assert np.abs(sim.errors_in_sds(table, truth)[0]).max() < 3
    assert study.weights("bma-corrected").weight[0] > 0.99

    # The method and the model are one correction.
    alone, scenario = study.replace(models=["BooreEtAl2014"]), {"mag": 7, "rjb": 5, "vs30": 300}
    model = alone.with_fitted("Ours", "correction", gmpe="BooreEtAl2014").replace(models=["Ours"])
    medians = pd.concat([alone.predict("bma-corrected", **scenario), model.predict("equal", **scenario)])["median"]
    assert np.ptp(np.log(medians)) < 1e-8
