"""The nodes after the medians, against published values, the engine's own models and simulated records."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gmweb import GmwebError, Study
from gmweb.imt import PGA, PGV, sa
from gmweb.models.openquake.model import load_model
from gmweb.models.protocol import Prediction
from gmweb.models.scenarios import Scenario
from gmweb.residuals.components import STATION_SPREAD, components
from gmweb.study import wings_of
from gmweb.tree.nodes import is_normal, least_sd
from gmweb.tree.points import POINT_SETS, normal_points
from gmweb.tree.sigma import BRANCHES, al_atik, variance_at

MODELS = ["BooreEtAl2014", "ChiouYoungs2014"]
TABLE = "Branch;Weight;Period (s);Factor\nHard;3;PGA;1,5\nHard;3;0,5;2\nHard;3;2;0,5\nSoft;1;PGA;1\nSoft;1;1;1\n"


@pytest.fixture(scope="module")
def study():
    return Study(models=MODELS, imts=["PGA", 1])


def branches(study, method, imt, cases):
    """Weights (B,), and ln medians, sigmas, taus and phis, (B, N)."""
    found = wings_of(study).source(method).tree.branches(imt)
    values = np.array([own.model.predict(cases, [imt])[0].arrays for own in found])
    return np.array([own.weight for own in found]), *values.transpose(1, 0, 2)


def sigmas(imt, mags, single_station):
    cases, unknown = pd.DataFrame({"mag": mags}), Prediction(*np.zeros((4, len(mags))))
    return np.array(
        [al_atik(imt).branch(share, single_station).apply(unknown, cases).sigma for _, share in BRANCHES.values()]
    )


@pytest.mark.parametrize(("imt", "published"), [(PGA, (0.3883, 0.4959, 0.6000)), (sa(1), (0.4451, 0.5516, 0.6550))])
def test_single_station_sigma_is_al_atiks(imt, published):
    np.testing.assert_allclose(sigmas(imt, [6.5, 7.5], True).T, [published] * 2, atol=6e-5)


def test_a_variance_is_a_scaled_chi_square():
    found = [variance_at(0.437**2, STATION_SPREAD * 0.437**2, own) ** 0.5 for own in (0.05, 0.95)]
    assert found == pytest.approx([0.350, 0.522], abs=6e-4)


@pytest.mark.parametrize("imt", [PGA, PGV, sa(0.12), sa(3)])
def test_ergodic_sigma_is_the_engines_own_model_of_it(imt):
    mags, table = np.array([4.5, 5, 5.5, 6.5, 7.5]), "NGAEast_BOORE_A04_J15.hdf5"
    cases = Scenario(vs30=3000).records(mag=mags)
    for found, share in zip(
        sigmas(imt, mags, False), ("sigma_quantile=0.05, ", "", "sigma_quantile=0.95, "), strict=True
    ):
        theirs = load_model(f'NGAEastGMPETotalSigma({share}phi_s2ss_model="cena", gmpe_table="{table}")')
        np.testing.assert_allclose(found, theirs.predict(cases, [imt])[0].sigma, atol=0.002)


@pytest.mark.parametrize("which", POINT_SETS)
def test_points_are_nearly_a_standard_normal(which):
    places, weights = normal_points(which)
    assert weights.sum() == pytest.approx(1, abs=1e-12) and weights @ places == pytest.approx(0, abs=1e-12)
    variance = {"miller-rice-3": 0.9353, "miller-rice-5": 0.9778}.get(which, 1)
    assert weights @ places**2 == pytest.approx(variance, abs=0.002)


@pytest.mark.parametrize("period", [0.01, 0.5, 1, 3, 10])
def test_the_least_epistemic_sd_is_the_engines_copy_of_al_atik_and_youngs(period):
    from openquake.hazardlib.gsim.tromans_2019 import get_alatik_youngs_sigma_mu
    from openquake.hazardlib.imt import SA

    mag, rake = (own.ravel() for own in np.meshgrid([5.0, 7, 7.5, 8.2], [-135.0, -90, -45, 0, 90, 180]))
    found = least_sd(mag, period, is_normal(pd.DataFrame({"rake": rake})))
    np.testing.assert_allclose(found, get_alatik_youngs_sigma_mu(mag, rake, SA(period)))


def test_the_backbone_takes_miller_and_rices_table(study):
    own = study.replace(backbone={"points": "miller-rice", "branches": 3}).backbone().query("imt == 'PGA'")
    assert own.weight.tolist() == pytest.approx([0.247614, 0.504771, 0.247614], abs=2e-6)


@pytest.mark.parametrize("method", ["prior", "bma", "backbone"])
def test_any_tree_gets_the_epistemic_node(study, method):
    cases = pd.concat(
        [Scenario(mag, 1, 760, 10, style).records() for mag, style in ((6, "SS"), (7.5, "TF"), (8, "NF"))]
    )
    own = study.replace(imts=[3], tree={"epistemic": "yes"})
    weights, medians, *_ = branches(own, method, sa(3), cases)
    plain = branches(own.replace(tree=None), method, sa(3), cases)
    sd = 0.083 + np.array([0, 0.028, 0.056 + 0.038]) + 0.0171 * np.log(3)
    np.testing.assert_allclose(medians.reshape(-1, 3, 3), plain[1][:, None] + np.outer([-1.645, 0, 1.645], sd))
    np.testing.assert_allclose(weights.reshape(-1, 3), np.outer(plain[0], [0.185, 0.63, 0.185]))


def test_local_has_one_epistemic_node_and_gives_its_scatter_up_to_a_sigma_node(study):
    def nodes(**tree):
        return (
            study.replace(tree=tree).nodes("local").query("imt == 'PGA'").groupby("node", sort=False).size().to_dict()
        )

    assert nodes() == nodes(epistemic="yes") == {"Median model": 2, "Epistemic": 3, "Scatter": 2}
    assert nodes(epistemic="no", sigma="records") == {"Median model": 2, "Sigma": 3}
    assert nodes(points="miller-rice-5", tails="yes") == {"Median model": 2, "Epistemic": 5, "Tails": 2}


@pytest.mark.parametrize("tree", [{}, {"sigma": "al-atik", "tails": "yes"}, {"sigma": "records-single-station"}])
@pytest.mark.parametrize("method", ["bma", "local"])
def test_tau_and_phi_make_up_every_branchs_sigma(study, method, tree):
    _, medians, sigma, tau, phi = branches(study.replace(tree=tree), method, PGA, Scenario(7.5, 1, 760).records())
    np.testing.assert_allclose(np.hypot(tau, phi), sigma)
    assert 0.25 < sigma.min() < sigma.max() < 1.5 and 0.25 < np.exp(medians).min() < np.exp(medians).max() < 1.2


def simulated(rng, n=900, n_events=40, n_stations=60):
    events, stations = rng.integers(n_events, size=n), rng.integers(n_stations, size=n)
    terms = 0.4 * rng.standard_normal(n_stations)
    return (
        0.2 + 0.35 * rng.standard_normal(n_events)[events] + terms[stations] + 0.45 * rng.standard_normal(n),
        events,
        stations,
        terms,
    )


def test_the_records_uncertainties_are_those_of_repeated_data_sets():
    rng, found, errors = np.random.default_rng(1), [], []
    for _ in range(120):
        *data, terms = simulated(rng)
        found.append((own := components(*data)).variances)
        errors += [(own.site_term(at)[0] - terms[at] + terms.mean()) / own.site_term(at)[1] for at in range(20)]
    means, sds = np.array([own.means[:, 0] for own in found]), np.mean([own.sds[:, 0] for own in found], axis=0)
    sds[1] = np.sqrt(sds[1] ** 2 - (STATION_SPREAD * means[:, 1].mean()) ** 2)
    np.testing.assert_allclose(np.sqrt(means.mean(axis=0)), [0.35, 0.45, 0.4], rtol=0.04)
    np.testing.assert_allclose(sds, means.std(axis=0), rtol=0.2)
    assert np.std(errors) == pytest.approx(1, abs=0.06)
    assert own.site_term(999) == pytest.approx((0, np.sqrt(own.variances.means[2, 0])))


def test_the_sigma_and_site_nodes_hold_the_crossed_fit(study):
    terms = study.residual_terms().query("imt == 'PGA' and model == 'BooreEtAl2014'")
    station, case = terms.station_id.mode()[0], Scenario().records()
    own = study.replace(tree={"sigma": "records-single-station", "station": station})
    _, medians, sigma, *_ = branches(own, "prior", PGA, case)
    fitted = study.variability().query("imt == 'PGA'").iloc[0]
    assert sigma[4, 0] == pytest.approx(np.hypot(fitted.tau_crossed, fitted.phi_ss))
    shifts = medians[1:9:3, 0] - load_model(MODELS[0]).predict(case, [PGA])[0].ln_median
    assert shifts[1] == pytest.approx(terms.site_to_site[terms.station_id == station].iloc[0])
    assert 0.05 < (shifts[2] - shifts[1]) / 1.645 < fitted.phi_s2s
    notes = " ".join(own.notes("prior"))
    assert "Single-station sigma holds only" not in notes and f"Station {station} has a Vs30 of" in notes


def test_sigma_and_site_term_that_do_not_go_together_are_warned_of(study):
    assert "warning: Single-station sigma holds only" in " ".join(
        study.replace(tree={"sigma": "al-atik-single-station"}).notes()
    )
    assert "between sites twice" in " ".join(study.replace(tree={"station": study.records().station_id[0]}).notes())


def test_factors_are_read_as_users_save_them_and_interpolated(study):
    own, case = study.replace(factors=TABLE.encode(), models=MODELS[:1]), Scenario().records()
    for imt, expected in ((PGA, [1.5, 1]), (sa(1), [1, 1])):
        weights, medians, *_ = branches(own, "prior", imt, case)
        assert np.exp(medians - load_model(MODELS[0]).predict(case, [imt])[0].ln_median)[:, 0] == pytest.approx(
            expected
        )
        assert weights.tolist() == [0.75, 0.25]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"factors": TABLE.replace("Soft;1;1;1", "Soft;1;0,9;1").encode()},
            r"'Soft' of the factors does not reach SA\(1",
        ),
        ({"factors": TABLE.replace("Soft;1;1", "Soft;2;1").encode()}, "'Soft' of the factors has several weights"),
        ({"factors": TABLE.replace("0,5;2", "0,5;0").encode()}, "The factor in row 2 must be"),
        ({"factors": TABLE.replace("PGA;1,5", "short;1,5").encode()}, "Row 1 of the factors: 'short' is not"),
        ({"factors": b"branch,weight,period,factor,remarks\n"}, "table of factors has no rows|file is empty"),
        ({"tree": {"station": "nowhere"}}, "station, 'nowhere', has none of the selected records"),
        ({"tree": {"tails": "yes", "weights": "tails: 1, 2, 3"}}, "'Tails' has narrow and wide, and 3 weights"),
        ({"tree": {"weights": "medians: 1, 2"}}, "must be one of Epistemic"),
        (
            {"team": {"weights": {imt: dict.fromkeys(MODELS, 1) for imt in ("PGA", 1)}, "nodes": {"Tails": {}}}},
            "no node 'Tails'",
        ),
    ],
)
def test_bad_nodes_name_the_cause(study, changes, message):
    with pytest.raises(GmwebError, match=message):
        study.replace(**changes).nodes("team" if "team" in changes else "bma")


def test_the_tree_that_is_scored_and_predicts_has_its_nodes(study):
    """The method prior learns nothing, so its held-out score is that of its branches, at any station."""
    tree = {"sigma": "al-atik", "tails": "yes", "epistemic": "yes", "weights": {"tails": [1, 3]}}
    own = study.replace(imts=["PGA"], tree=tree, near=(6, 80))
    records = wings_of(own).gmpes.used_records(PGA)
    weights, medians, sigma, *_ = branches(own, "prior", PGA, records)
    scores = np.log(weights @ stats.norm.pdf(np.log(records.observed), medians, sigma))
    at_site = own.replace(tree=tree | {"sigma": "al-atik-single-station"}, factors=TABLE.encode())
    for it in (own, at_site):
        assert it.validate(["prior"]).log_score.item() == pytest.approx(scores.mean())
        near = it.validate_near(["prior"]).query("method == 'prior'").log_score.item()
        assert near == pytest.approx(scores[(records.mag >= 6) & (records.rjb <= 80)].mean())
    weights, medians, sigma, *_ = branches(at_site, "prior", PGA, Scenario(7.5, 1, 760).records())
    found = at_site.predict("prior", mag=7.5, rjb=1, vs30=760)
    assert weights @ stats.norm.cdf(np.log(found.upper_95.item()), medians, sigma) == pytest.approx([0.975])


def test_the_team_weights_any_node_and_the_tornado_shows_each(study, tmp_path):
    study = study.replace(tree={"sigma": "al-atik", "epistemic": "yes"})
    tornado = study.tornado("PGA", 10_000, "equal").query("kind == 'node'").set_index(["name", "case"]).motion
    assert tornado.index.levels[0].tolist() == ["Epistemic", "Median model", "Sigma"]
    high = {imt: {"low sigma": 0, "central sigma": 0, "high sigma": 1} for imt in ("PGA", 1)}
    team = {"method": "equal", "weights": {imt: dict.fromkeys(MODELS, 1) for imt in high}, "nodes": {"Sigma": high}}
    study.replace(team=team).save(tmp_path / "s.gmweb")
    adopted = Study.open(tmp_path / "s.gmweb").hazard_spectra("team").query("imt == 'PGA' and return_period == 10_000")
    assert adopted["mean"].item() == pytest.approx(tornado["Sigma", "high sigma"])
    assert tornado["Sigma", "high sigma"] > 1.15 * tornado["Sigma", "low sigma"]


def test_a_node_that_no_longer_holds_leaves_the_weights_to_be_seen(study):
    own = study.replace(tree={"station": "gone"})
    assert own.weights().equals(study.weights())
    assert any(note.startswith("warning: The tree cannot be made. The tree's station") for note in own.notes())
