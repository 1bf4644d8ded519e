"""Each rule can be changed."""

import numpy as np
import pytest

from gmweb import GmwebError, Study
from gmweb.flatfile.components import ratio_to_geometric_mean
from gmweb.flatfile.rules import RULES
from gmweb.imt import PGA, PGV, sa
from tests.support import ESM, ESM_SELECTION, NGA, ROOT, as_bytes, notes_of, plain_table, read

G, NAN = 980.665, np.nan
close = np.testing.assert_allclose
NGA_WEST2 = ["AbrahamsonEtAl2014", "BooreEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014", "Idriss2014"]


@pytest.mark.parametrize(
    ("rules", "column", "expected"),
    [
        ({"magnitude": "mw-first"}, "mag", [6.1, 6.1, 5.2, NAN, 4.5]),
        ({"other_magnitudes": "as-mw"}, "mag", [6.3, 6.3, 5.2, 4.1, 4.5]),
        ({"rake": "given"}, "rake", [NAN, NAN, NAN, NAN, -90]),
        ({"unknown_mechanism": "tf"}, "rake", [90, 90, -45, 90, -90]),
        ({"vs30": "measured"}, "vs30", [400, NAN, NAN, 250, 250]),
        ({"vs30": "proxy-first"}, "vs30", [555.5, 620.5, 300, 250, 250]),
        ({"vs30": "proxy-first"}, "vs30measured", [0, 0, 0, 1, 1]),
        ({"distances": "none"}, "rjb", [NAN, 25.5, NAN, NAN, NAN]),
        ({"geometry": "none"}, "ztor", [NAN] * 5),
        ({"basin": "none"}, "z1pt0", [NAN] * 5),
        ({"highpass-factor": "1"}, "max_period", [5, 2, NAN, 10, 10]),
    ],
)
def test_rules_for_predictors(rules, column, expected):
    close(read(ESM, rules=rules).records[column], expected)


def test_the_mechanism_can_come_before_the_rake():
    close(read(NGA, rules={"rake": "mechanism-first"}).records.rake, [90, 90, -90, 0])


def test_japanese_basins_agree_with_openquake():
    from openquake.hazardlib.site import calculate_z1pt0, calculate_z2pt5

    records = read(ESM, rules={"basin": "japan"}).records
    close(records.z1pt0, calculate_z1pt0(records.vs30.to_numpy(), ["JPN"] * 5), rtol=0.005)
    close(records.z2pt5, calculate_z2pt5(records.vs30.to_numpy(), ["JPN"] * 5))


def test_a_users_values_fill_only_gaps_and_feed_the_relations():
    flatfile = read(NGA, fill={"vs30": 760, "backarc": False, "z2pt5": "2"})
    close(flatfile.records[["vs30", "vs30measured", "backarc", "z2pt5"]][:2], [[350.5, 1, 0, 2.5], [760, 0, 0, 2]])
    assert flatfile.records.z1pt0[1] == pytest.approx(41.3, abs=0.1)
    assert ("vs30", "your value, 760", 1) in [(own.column, own.rule, own.n_records) for own in flatfile.fills]


@pytest.mark.parametrize(
    ("component", "imt", "expected"),
    [
        ("rotd50", PGA, [61, 13, 14]),
        ("rotd100", sa(1), [99] * 3),
        ("larger", PGA, [90, 16, NAN]),
        ("vertical", PGA, [7] * 3),
    ],
)
def test_components(component, imt, expected):
    close(read(ESM, rules={"component": component}).motions[imt][:3] * G, expected)


def test_a_component_that_the_file_lacks_is_refused_until_it_is_named():
    with pytest.raises(GmwebError, match="no motions of the component 'RotD100', only RotD50"):
        read(NGA, rules={"component": "rotd100"})
    with pytest.raises(GmwebError, match="rule 'unlabelled'"):
        read(as_bytes(plain_table()), rules={"component": "rotd50"})
    assert read(as_bytes(plain_table()), rules={"component": "rotd50", "unlabelled": "rotd50"}).component == "RotD50"


@pytest.mark.parametrize(
    ("component", "code"), [("RotD50", "RotD50"), ("greater of two horizontal", "GREATER_OF_TWO_HORIZONTAL")]
)
def test_conversion_agrees_with_openquake(component, code):
    """Its ratios for these two are Boore and Kishida's too."""
    from openquake.hazardlib import const, imt

    for period in (0.01, 0.1, 0.3, 1, 4, 8, 10):
        expected = const.apply_conversion(const.IMC[code], imt.SA(period))[0]
        assert ratio_to_geometric_mean(component, sa(period)) == pytest.approx(expected, rel=1e-9)


def test_conversion_goes_by_record_and_spares_pgv():
    flatfile = read(ESM, rules={"convert": True})
    close(flatfile.motions[PGA][:3] * G, [60, 12, 14 / 1.009])
    close(read(NGA, rules={"convert": "yes"}).motions[PGV], read(NGA).motions[PGV])
    assert "1 record of RotD50 went to the geometric mean" in notes_of(flatfile)


def test_conversion_moves_records_and_gmpes_alike(example):
    study = example.replace(models=["BooreEtAl2014", "CauzziEtAl2014"], imts=[1])
    before, after = (own.weights("bma-mle").bias for own in (study, study.replace(rules={"convert": "yes"})))
    close(after - before, [0, -np.log(1.028 + 0.014 * np.log(1 / 0.58) / np.log(4.59 / 0.58))], atol=1e-9)


def test_usable_band_and_interpolation():
    assert read(ESM, rules={"usable_band": "ignore"}).usable(sa(50)).all()
    required = read(ESM, rules={"usable_band": "require"})
    assert required.usable(sa(1)).tolist() == [True, True, False, True, True]
    assert required.usable(PGA).all()
    with pytest.raises(GmwebError, match="no interpolation"):
        read(ESM, rules={"interpolation": "none"}).observed(sa(0.5))


def test_one_set_of_gmpes_and_of_records_along_the_spectrum(example):
    default = example.weights()
    assert default.n_records.nunique() > 1
    assert set(example.replace(rules={"same_records": "all-periods"}).weights().n_records) == {default.n_records.min()}
    whole = example.replace(rules={"uncovered": "leave-out-period"}).weights()
    assert set(whole.groupby("imt").size()) == {9}
    assert set(default.imt) - set(whole.imt) == {"SA(0.02)"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": {"componen": "rotd50"}}, "Did you mean component"),
        ({"rules": {"basin": "mars"}}, "Use california, japan, none"),
        ({"rules": {"highpass_factor": 0}}, "above 0"),
        ({"fill": {"vs30": -1}}, "not a possible value of Vs30"),
        ({"fill": {"backarc": 0.5}}, "not a possible value"),
        ({"fill": {"mechanism": "SS"}}, "unknown_mechanism"),
        ({"fill": ["vs30"]}, "go by name"),
    ],
)
def test_bad_rules(options, message):
    with pytest.raises(GmwebError, match=message):
        read(ESM, **options)


def test_nga_west2_gmpes_run_on_an_esm_file(shared):
    study = Study(shared / "data" / "esm_web_service_balkans.csv", models=NGA_WEST2, imts=[0.2], select=ESM_SELECTION)
    table = study.weights()
    assert table.model.tolist() == NGA_WEST2
    assert table.n_records[0] > 1300
    assert study.replace(rules={"unknown_mechanism": "SS"}).weights().n_records[0] > table.n_records[0]
    with pytest.raises(GmwebError, match="needs z1pt0"):
        study.replace(rules={"basin": "none"}).weights()


def test_the_manual_lists_every_rule_and_value():
    rows = {
        line.split("`")[1]: line for line in (ROOT / "docs/rules.md").read_text().splitlines() if line.startswith("| `")
    }
    assert [
        (name, value) for name, rule in RULES.items() for value in rule.choices if f"`{value}`" not in rows[name]
    ] == []


def test_a_motion_that_the_file_leaves_out_beyond_its_band_counts_against_the_band():
    table = plain_table(5).drop(columns=[own for own in plain_table(5) if own.startswith("SA")])
    spectrum = {"max_period": [9, 9, 2.5, 1.5, 1.5], "SA(1.0)": 0.1, "SA(3.0)": [0.02, NAN, NAN, NAN, 0.02]}
    flatfile = read(as_bytes(table.assign(**spectrum)))
    for period in (2, 3):
        failing = {name: np.flatnonzero(~own).tolist() for name, own in flatfile.rules_at(sa(period)).items()}
        assert failing == {"No positive observation": [1], "Beyond the usable band": [2, 3, 4]}
