import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.naive_bayes import GaussianNB

from gmweb import GmwebError, Study
from gmweb.cli import main
from gmweb.models.scenarios import Scenario
from gmweb.study import wings_of
from gmweb.study.graphical import Intensity
from tests.support import as_bytes

ONE = {"models": ["BooreEtAl2014"], "imts": ["PGA", "PGV"]}
# Table 6.1, in cm/s2 and cm/s.
SHARES = np.array([10, 9.5, 38.5, 99, 76, 24.5, 8.5])
LN_PGA, LN_PGV = np.array([[-0.04, 1.36, 2.23, 3.33, 3.99, 4.42, 5.17], [-3.16, -1.92, -1.09, 0.08, 1.05, 1.67, 2.43]])


def by_hand(pga=None, pgv=None, priors=SHARES):
    found = priors * (1 if pga is None else norm.pdf(np.log(980.665 * pga)[..., None], LN_PGA, 0.89))
    found = found * (1 if pgv is None else norm.pdf(np.log(pgv)[..., None], LN_PGV, 0.87))
    return found / found.sum(axis=-1, keepdims=True)


def observations(n=70, halves=0.0):
    rng = np.random.default_rng(0)
    intensity = np.minimum(rng.integers(3, 8, n) + 0.5 * (rng.random(n) < halves), 7)
    return pd.DataFrame(
        {
            "intensity": intensity,
            "PGA": np.exp(rng.normal(0.7 * intensity - 7, 0.6)),
            "PGV": np.exp(rng.normal(intensity - 5, 0.8)),
        }
    )


def test_table_6_1_worked_by_hand(example):
    # At 0.1 g, ln 98.07 = 4.586. Each share times exp(-z^2 / 2), with z = (4.586 - mean) / 0.89:
    worked = np.array([0.0000136, 0.01335, 1.1594, 36.597, 60.753, 24.079, 6.852])
    table = example.intensity(pga=0.1)
    assert table.intensity.tolist() == [2, 3, 4, 5, 6, 7, 8]
    np.testing.assert_allclose(table.probability, worked / worked.sum(), atol=1e-4)
    np.testing.assert_allclose(example.intensity(pga=0.02, pgv=3).probability, by_hand(0.02, 3))
    own = SHARES * norm.pdf(np.log(3), LN_PGV, [0.65, 1.00, 1.08, 0.96, 0.85, 1.02, 0.67])
    np.testing.assert_allclose(
        example.replace(intensity={"sigma": "per-class"}).intensity(pgv=3).probability, own / own.sum()
    )


def test_the_pull_of_the_shares_is_told_and_equal_priors_remove_it(example, capsys):
    shares, equal = (by_hand(0.3, priors=own) for own in (SHARES, 1))
    assert not main(["intensity", "--pga", "0.3"])
    means = f"its mean is {shares @ np.arange(2, 9):.1f}, and {equal @ np.arange(2, 9):.1f} with equal priors"
    assert f"pull this towards V and VI: {means}" in capsys.readouterr().err
    assert not main(["intensity", "--pga", "0.3", "--intensity", "priors=equal"])
    assert "pull" not in capsys.readouterr().err

    own = Intensity(wings_of(example.replace(intensity={"motion": "PGA"})).gmpes)
    (table, [note]), (_, none) = own.given({"PGA": 0.3}), own.given({"PGA": 0.03})
    assert note.warning and not none and not table.extrapolated.any()
    np.testing.assert_allclose(table.probability, shares)
    np.testing.assert_allclose((mended := example.replace(**note.remedy)).intensity(pga=0.3).probability, equal)
    assert wings_of(mended).settings.intensity.motion == "PGA"


def test_the_pull_is_told_of_a_scenario_and_of_rates_too():
    study = Study(**ONE, intensity={"motion": "PGA"})
    for priors, told in (("shares", 1), ("equal", 0)):
        wings = wings_of(study.replace(intensity={"motion": "PGA", "priors": priors}))
        own, source = Intensity(wings.gmpes), wings.source("equal")
        table, notes = own.of_scenario(source, Scenario.of(mag=6.5, rjb=20, vs30=400))
        assert sum("pull" in it.text for it in notes) == len(own.rate_notes(source)) == told
        assert not table.extrapolated.any()


def test_equal_priors_are_scikit_learns_and_skip_an_intensity_with_no_observation(example):
    table = observations().query("intensity != 5")
    study, (x, y) = (
        example.replace(intensities=table, intensity={"sigma": "per-class", "priors": "equal"}),
        as_classes(table),
    )
    theirs = GaussianNB(priors=[0.25] * 4, var_smoothing=0).fit(x, y).predict_proba(np.log([[0.03, 1]]))[0]
    np.testing.assert_allclose(study.intensity(pga=0.03, pgv=1).probability, np.insert(theirs, 2, 0))


def test_far_beyond_the_observations_the_widest_class_does_not_win(example):
    table = example.replace(intensity={"sigma": "per-class"}).intensity(pga=4.9)
    assert table.intensity[table.probability.idxmax()] >= 7 and table.probability[table.intensity == 4].item() < 0.02


def as_classes(table):
    """A half is two rows of half the weight."""
    twice = pd.concat([table.assign(intensity=side(table.intensity)) for side in (np.floor, np.ceil)])
    return np.log(twice[["PGA", "PGV"]].to_numpy()), twice.intensity.to_numpy()


@pytest.mark.parametrize("halves", [0, 0.3])
def test_it_equals_scikit_learn(example, halves):
    table = observations(halves=halves)
    study, theirs = (
        example.replace(intensities=table, intensity={"sigma": "per-class"}),
        GaussianNB(var_smoothing=0).fit(*as_classes(table)),
    )
    for pga, pgv in table[["PGA", "PGV"]].to_numpy()[:5]:
        np.testing.assert_allclose(
            study.intensity(pga=pga, pgv=pgv).probability, theirs.predict_proba(np.log([[pga, pgv]]))[0]
        )


@pytest.mark.parametrize("priors", ["shares", "equal"])
def test_losses_equal_leaving_out_each_in_a_loop(example, priors):
    table, wrong = observations(halves=0.3), []
    for at, row in table.iterrows():
        (x, y), point = as_classes(table.drop(at)), np.log(row[["PGA", "PGV"]].to_numpy(float))
        means = pd.DataFrame(x).groupby(y).mean()
        sigma = np.sqrt(((x - means.loc[y].to_numpy()) ** 2).sum(axis=0) / 2 / (len(table) - 2))
        counts = pd.Series(y).value_counts().sort_index() ** (priors == "shares")
        common = (counts * norm.pdf(point, means, sigma).prod(axis=1)).idxmax()
        theirs = GaussianNB(priors=counts / counts.sum(), var_smoothing=0).fit(x, y)
        each = theirs.predict([np.clip(point, x.min(axis=0), x.max(axis=0))])[0]
        line = np.linalg.lstsq(np.column_stack([np.ones(len(means)), means]), means.index.to_numpy())[0] @ [1, *point]
        sides = np.array([np.floor(row.intensity), np.ceil(row.intensity)])
        wrong.append([np.mean(sides != guess) for guess in (common, each, round(line))])
    losses = example.replace(intensities=table, intensity={"priors": priors}).intensity_losses()
    assert len(losses) == 9
    np.testing.assert_allclose(losses.query("motion == 'PGA and PGV'").loss, np.mean(wrong, axis=0))


def test_a_scenario_equals_sampling_its_motions():
    study, scenario = Study(**ONE), {"mag": 5.5, "rjb": 30, "vs30": 400}
    found, residuals = study.predict("equal", **scenario), study.residuals("equal")
    rho = residuals.pivot_table("residual", "record_id", "imt").corr().iloc[0, 1]
    z = np.random.default_rng(0).multivariate_normal([0, 0], [[1, rho], [rho, 1]], 100_000)
    pga, pgv = (found["median"].to_numpy() * np.exp(z * np.sqrt(found.within_variance.to_numpy()))).T
    np.testing.assert_allclose(
        study.predict_intensity("equal", **scenario).probability, by_hand(pga, pgv).mean(axis=0), atol=0.003
    )
    alone = study.replace(intensity={"motion": "PGV"}).predict_intensity("equal", **scenario)
    np.testing.assert_allclose(alone.probability, by_hand(pgv=pgv).mean(axis=0), atol=0.003)


def test_rates_are_the_scenarios_probabilities_times_their_rates():
    ruptures = [{"mag": 5.5, "rjb": 30, "rate": 0.02}, {"mag": 7, "rjb": 10, "rate": 0.001}]
    study = Study(**ONE, ruptures=ruptures, intensity={"motion": "PGA"})
    expected = sum(
        own["rate"] * study.predict_intensity("equal", mag=own["mag"], rjb=own["rjb"], vs30=1100).at_least
        for own in ruptures
    )
    np.testing.assert_allclose(study.intensity_rates("equal").at_least, expected, rtol=0.01)


def test_a_file_with_units_numerals_and_other_columns_reads_like_a_clean_table(example, tmp_path, capsys):
    table = observations(halves=0.3)
    words = {3: "Ⅲ", 3.5: "III-IV", 4: "iv", 4.5: "4-5", 5.5: "5,5"}
    typed = pd.DataFrame({"Town": "Là", "Intensity": [words.get(own, own) for own in table.intensity]})
    (path := tmp_path / "felt.csv").write_bytes(
        as_bytes(typed.assign(**{"PGA (cm/s2)": table.PGA * 980.665, "pgv [m/s]": table.PGV / 100}))
    )
    example.replace(intensities=path).save(tmp_path / "site.gmweb")
    pd.testing.assert_frame_equal(
        Study.open(tmp_path / "site.gmweb").intensity_losses(), example.replace(intensities=table).intensity_losses()
    )

    assert example.replace(intensities=pd.read_csv(path)).intensity_losses().motion.nunique() == 3

    path.write_bytes(as_bytes(table[(table.intensity <= 4) | (table.intensity >= 6)]))
    assert not main(["intensity", "--pga", "0.03", "--intensities", str(path)])
    printed = capsys.readouterr()
    assert "\n5,0," in printed.out and "no observation of V," in printed.err and "was read" not in printed.err

    path.write_bytes(as_bytes(table.rename(columns={"PGV": "Vmax"})))
    assert not main(["intensity", "--pga", "0.03", "--intensities", str(path)])
    assert "No PGV was read from your table, so only PGA is used" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (observations().assign(intensity=5), "same intensity"),
        (observations().assign(PGA=0.1), "PGA is constant"),
        (observations().assign(PGA=observations().PGA * 981), "Another unit goes in the file's header"),
        (observations().assign(intensity=5.3), "whole or half"),
        (observations().assign(intensity="V-VII"), "whole or half"),
        (observations().drop(columns="PGA"), "has no PGA"),
        (observations().rename(columns={"PGA": "PGA_max"}), "Rename or remove 'PGA_max'"),
        (observations(3), "from 6 to"),
    ],
)
def test_a_table_that_cannot_teach_says_why(example, table, message):
    with pytest.raises(GmwebError, match=message):
        example.replace(intensities=as_bytes(table)).intensity(pga=0.1)
