"""No unsafe branch and no lost spread in silence, and no warning for a sound tree."""

import io
import re

import numpy as np
import pandas as pd
import pytest

from gmweb import Study, write_logic_tree
from gmweb.cli import main
from gmweb.export.study_tree import exported
from gmweb.imt import PGA
from gmweb.models.adjusted import AdjustedModel
from gmweb.models.protocol import Prediction, short_label
from gmweb.notes import On
from gmweb.study import wings_of
from gmweb.tree import Tree
from gmweb.tree.checks import branch_notes
from gmweb.tree.editing import pruned
from tests.support import ESM_SELECTION, as_bytes, logic_tree, plain_table

MODELS = ["BooreEtAl2014", "CauzziEtAl2014", "AkkarEtAlRjb2014"]
# As in a trellis, whose figures can then be set beside the tree's.
SITE = {"sources": [{"radius": 140, "mechanism": "SS"}], "hazard": {"vs30": 760}}
_FIGURE = r"([\d.]+) g"


def findings(study, method, *kinds):
    return [own for own in wings_of(study).source(method).findings if own.kind in kinds]


def figures(pattern, text):
    """A # in the `pattern` stands for an acceleration."""
    found = re.search(pattern.replace("#", _FIGURE), text)
    assert found, text
    return [*map(float, found.groups())]


def assert_goes_everywhere(note, study, method, folder):
    assert note.is_grave and note.text.startswith("Grave: ")
    assert f"warning: {note.text}" in study.notes(method)
    assert f"warning: {note.text}" in write_logic_tree(study, folder / "tree.xml", method)
    assert note.text in (folder / "tree.xml").read_text("utf-8")
    assert note in wings_of(study).source(method).brief_notes()


@pytest.fixture(scope="module")
def balkans(shared):
    return Study(shared / "data" / "esm_web_service_balkans.csv", select=ESM_SELECTION, imts=["PGA"])


def test_a_polynomial_that_falls_with_magnitude_is_grave(balkans, tmp_path):
    study = balkans.replace(**SITE).with_fitted("Ours", "polynomial")
    [note] = findings(study, "bma", On.UNSAFE)
    falls = "At 1 km its PGA falls from # at Mw 6.5 to # at Mw 7.5, where the published GMPEs give #"
    assert figures(falls, note.text) == [0.026, pytest.approx(0.005, abs=0.0005), 0.54]
    assert note.text.startswith("Grave: Ours, with a weight of up to 0.997,")
    assert_goes_everywhere(note, study, "bma", tmp_path)


def test_a_correction_that_runs_away_is_grave_and_its_prediction_extrapolated(balkans, tmp_path):
    study = balkans.replace(models=["ZhaoEtAl2006Asc"]).with_fitted("Ours", "correction", gmpe="ZhaoEtAl2006Asc")
    [note] = [own for own in findings(study, "bma", On.UNSAFE) if "Ours" in own.text]
    assert figures("At Mw 7.5 and 1 km its PGA is #, where the published GMPEs give #", note.text) == [5.6, 0.62]
    assert_goes_everywhere(note, study, "bma", tmp_path)
    found = study.predict(mag=6.9, rjb=3, vs30=760).iloc[0]
    assert found["median"] == pytest.approx(2.39, abs=0.005) and found.extrapolated


@pytest.fixture(scope="module")
def quiet_region():
    """The GMPEs are right for the 12 large earthquakes, and three times too high for the 36 small, far ones."""
    table, rng = plain_table(480, 48), np.random.default_rng(0)
    event = np.arange(len(table)) % 48
    table["mag"] = np.where(event < 12, 6 + event / 10, 3.5 + event / 48).round(2)
    table["rjb"] = table["repi"] = np.where(event < 12, table.repi / 3, 60 + table.repi).round(1)
    rows = Study(as_bytes(table), models=MODELS, imts=["PGA"]).residuals("equal")
    right = np.log(rows["median"].to_numpy()).reshape(3, -1).mean(axis=0)
    noise = rng.normal(0, 0.15, 48)[event] + rng.normal(0, 0.6, len(table))
    table["PGA"] = np.exp(right - np.log(3) * (event >= 12) + noise)
    return Study(as_bytes(table), models=MODELS, imts=["PGA"], near=(6, 50), **SITE)


def test_a_bias_from_small_earthquakes_is_grave_and_local_has_none(quiet_region, tmp_path):
    [note] = findings(quiet_region, "stacking", On.NEAR)
    row = quiet_region.validate_near(["stacking"]).iloc[0]
    assert f"worse than the published GMPEs, by {-row.lead:.2f} ± {row.lead_se:.2f}" in note.text
    assert f"too low, by a factor of {np.exp(row.bias):.2f} " in note.text and row.bias > 0.4
    assert row.upward_bias == pytest.approx(np.log(3), abs=0.2)
    assert_goes_everywhere(note, quiet_region, "stacking", tmp_path)
    for method in ("local", "equal"):
        assert findings(quiet_region, method, On.NEAR, On.UNSAFE, On.SPREAD, On.FAILURE) == []
    assert quiet_region.validate(["stacking", "equal"], overall=True).method[0] == "stacking"
    assert quiet_region.recommendation(["stacking", "equal"]).startswith("Use equal.")
    assert quiet_region.recommendation(["stacking", "equal", "local"]).startswith("Use local.")


def test_a_team_that_adopts_such_branches_is_warned_too(quiet_region, tmp_path):
    team = quiet_region.replace(team={"method": "stacking", "weights": {"PGA": dict.fromkeys(MODELS, 1)}})
    [note] = findings(team, "team", On.NEAR)
    assert_goes_everywhere(note, team, "team", tmp_path)


class Bent:
    def __init__(self, by):
        self.by = by

    def apply(self, given, records):
        shift = self.by(records.mag.to_numpy(), records.rjb.to_numpy())
        return Prediction(given.ln_median + shift, given.sigma, given.tau, given.phi)


def notes_on_bent(study, by, weight=0.5):
    """Of a tree with one published GMPE, and that GMPE with its ln median changed `by` magnitude and distance."""
    yardstick = wings_of(study.replace(models=MODELS[:1])).yardstick
    gmpe = yardstick.published.models[MODELS[0]]
    models = {MODELS[0]: gmpe, "Bent": AdjustedModel("Bent", gmpe, {PGA: Bent(by)}, gmpe.description)}
    tree = Tree.of(models, {PGA: {MODELS[0]: 1 - weight, "Bent": weight}})
    return branch_notes(tree, yardstick.published, yardstick.grid)


@pytest.mark.parametrize("factor", [5, 1 / 5])
def test_a_branch_far_from_the_published_is_warned_of_with_its_figures(quiet_region, factor):
    [note] = notes_on_bent(quiet_region, lambda mag, km: np.log(factor))
    mag, km, its, usual = figures(r"At Mw ([\d.]+) and ([\d.]+) km its PGA is #, where the .* give #", note.text)
    published = quiet_region.trellis(mag=mag, rjb=km, vs30=760)["median"][0]
    assert note.is_grave and note.text.startswith("Grave: Bent, with a weight of up to 0.5, is out of line at PGA.")
    assert (its, usual) == pytest.approx((factor * published, published), rel=0.05)


@pytest.mark.parametrize(
    ("by", "words"),
    [
        (lambda mag, km: 0.9 - 1.8 * np.clip(mag - 6.5, 0, 1), "its PGA falls from"),
        (lambda mag, km: np.where(km < 5, -0.9, 0.4), "its PGA rises from"),
    ],
    ids=["magnitude", "distance"],
)
def test_a_branch_that_scales_the_wrong_way_is_warned_of_though_within_three_times(quiet_region, by, words):
    [note] = notes_on_bent(quiet_region, by)
    assert note.is_grave and words in note.text and "its PGA is" not in note.text


def test_a_warning_goes_by_how_far_out_a_branch_is_and_by_its_weight(quiet_region):
    def severities(factor, weight):
        return [own.is_grave for own in notes_on_bent(quiet_region, lambda mag, km: np.log(factor), weight)]

    assert severities(2.5, 0.5) == severities(1 / 2.5, 0.5) == severities(5, 0) == []
    assert (severities(5, 0.02), severities(20, 0.02), severities(20, 0.001)) == ([False], [True], [False])


@pytest.mark.parametrize("method", ["bma", "stacking", "local"])
def test_the_examples_trees_are_quiet(example, method):
    assert findings(example.replace(imts=[0.2, 1]), method, On.NEAR, On.UNSAFE, On.FAILURE) == []


def test_a_sound_polynomial_is_quiet(example):
    study = example.replace(imts=[1]).with_fitted("Ours", "polynomial")
    assert findings(study, "stacking", On.UNSAFE, On.FAILURE) == []


@pytest.fixture(scope="module")
def backbone(example):
    name = "KothaEtAl2020ESHM20"
    branches = [(f"[{name}]\nsigma_mu_epsilon = {z}", 0.25, {}) for z in (-1.5, 1.5)] + [(name, 0.5, {})]
    return example.replace(imts=["PGA", 1], fill={"region": 0}).with_logic_tree(logic_tree({"Shallow": branches}))


def sds(study, method):
    table = study.spread(method).query("imt == 'PGA' and mag == 6.5 and rjb == 10")
    return table.set_index("tree").sd_ln[[method, "published"]].tolist()


def test_spread_that_calibration_removes_is_shown_and_warned_of(backbone, tmp_path):
    [note] = findings(backbone, "bma", On.SPREAD)
    before, after = figures(r"goes from ([\d.]+) as published to ([\d.e-]+)\. ", note.text)
    assert note.warning and "at PGA and SA(1.0)" in note.text and before > 0.3 and after < 0.02
    assert sds(backbone, "bma") == pytest.approx([0, 0.377], abs=0.002)
    write_logic_tree(backbone, tmp_path / "tree.xml")
    assert note.text in (tmp_path / "tree.xml").read_text("utf-8")


@pytest.mark.parametrize("method", ["local", "prior"])
def test_other_trees_keep_an_honest_spread(backbone, method):
    own, published = sds(backbone, method)
    assert findings(backbone, method, On.SPREAD) == [] and own > published / 2


def test_a_sigma_far_below_the_published_one_is_warned_of_and_can_be_mended(example):
    study = example.replace(models=["AkkarEtAlRjb2014"], imts=[0.1])
    [note] = findings(study, "bma", On.SIGMA)
    # The GMPE's sigma is the same in every scenario: 0.7812 in its table of coefficients.
    ours, published = figures(r"it is ([\d.]+) at SA\(0.1\), against ([\d.]+)\. ", note.text)
    assert (ours, published) == pytest.approx((study.residuals().residual.std(), 0.7812), abs=0.006)
    found = wings_of(study).findings("bma")
    [mend] = found.mends(next(own for own in found.open if own.kind is On.SIGMA))
    mended = study.replace(**mend.changes)
    assert findings(mended, "bma", On.SIGMA) == findings(study, "prior", On.SIGMA) == []
    assert mended.hazard_spectra("bma")["mean"].iloc[-1] > 1.2 * study.hazard_spectra("bma")["mean"].iloc[-1]


def test_the_centre_body_and_range_by_hand(quiet_region):
    study = quiet_region.replace(prior_weights=dict(zip(MODELS, (0.6, 0.3, 0.1), strict=True)))
    ln_medians = np.log(study.trellis(mag=7, rjb=10, vs30=760)["median"].to_numpy())
    rows, fit = study.spread("stacking").query("mag == 7 and rjb == 10").set_index("tree"), study.weights("stacking")
    trees = {"published": (ln_medians, [0.6, 0.3, 0.1]), "stacking": (ln_medians + fit.bias, fit.weight)}
    for name, (values, weights) in trees.items():
        mean, row = np.average(values, weights=weights), rows.loc[name]
        sd = np.sqrt(np.average((values - mean) ** 2, weights=weights))
        assert (np.log(row.centre), row.sd_ln) == pytest.approx((mean, sd))
        ends = np.quantile(values, [0.05, 0.16, 0.84, 0.95], weights=weights, method="inverted_cdf")
        np.testing.assert_allclose(np.log(row.filter(like="fractile").astype(float)), ends)


@pytest.mark.parametrize(("command", "table"), [("hazard", "spread"), ("trust", "corrections")])
def test_the_commands_print_the_same_tables(example, capsys, command, table):
    assert main(f"{command} example --models {MODELS[0]} --imts 1 --method local --table {table}".split()) == 0
    expected = getattr(example.replace(models=MODELS[:1], imts=[1]), table)("local")
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    pd.testing.assert_frame_equal(found[[*expected]], expected, check_dtype=False, atol=1e-5)


def test_extrapolated_means_few_records_of_that_magnitude_and_distance_together(quiet_region):
    """Every one of these is inside the records' ranges."""
    cases = {(6.5, 20): False, (4, 120): False, (6.5, 150): True, (4, 10): True, (5.2, 50): True}
    found = {own: quiet_region.predict(mag=own[0], rjb=own[1], vs30=500).extrapolated[0] for own in cases}
    assert found == cases


def test_pruning_local_keeps_every_branch_of_a_gmpe_that_stays():
    study = Study(models=["BooreEtAl2014", "BindiEtAl2011", "FaccioliEtAl2010"], imts=[1])
    tree = wings_of(study).source("local").tree
    (imt,), medians = tree.imts, tree.region.medians.weights[tree.imts[0]]
    lightest = min(medians, key=medians.get)
    kept = pruned(tree, medians[lightest] + 1e-6).weights[imt]
    others = {name: weight for name, weight in tree.weights[imt].items() if not name.startswith(lightest)}
    assert len(kept) == 12
    assert kept == pytest.approx({name: weight / (1 - medians[lightest]) for name, weight in others.items()})
    assert short_label("BooreEtAl2014, low, wide") == "Boore+ 2014, low, wide"


def test_the_exported_table_gives_no_single_bias_for_a_correction_that_varies():
    table = exported(wings_of(Study(models=["BooreEtAl2014"], imts=[1])).source("local")).table
    assert len(table) == 6 and table.bias.isna().all()
