"""Every kind of tree, loaded by OpenQuake from the files as written."""

import warnings
import zipfile
from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
import pytest

from gmweb import GmwebError, Study, write_logic_tree
from gmweb.hazard.curves import levels_of
from gmweb.hazard.sources import SeismicSource
from gmweb.imt import PGA, parse_imt
from gmweb.models.scenarios import Scenario
from gmweb.study import wings_of
from tests.hazard.engine import run_job
from tests.support import as_bytes, gmpe_table, plain_table, with_own_gmpe

MODELS = ["BooreEtAl2014", "ZhaoEtAl2006Asc", 'AbrahamsonEtAl2014(region="JPN")']
TABLE = {
    "models": ["BooreEtAl2014", 'GMPETable(gmpe_table="ours.hdf5")'],
    "gmpe_files": {"ours.hdf5": gmpe_table(0.05)},
}
KINDS = {
    "published": ("llh", {}),
    "calibrated": ("stacking", {}),
    "bias only": ("bma-events", {"tree": {"calibration": "bias"}}),
    "converted": ("equal", {"rules": {"convert": "yes"}}),
    "alias and modified": (
        "equal-calibrated",
        {
            "models": [
                "ESHM20Craton",
                "AbrahamsonEtAl2014RegJPN",
                "ModifiableGMPE(gmpe={BooreEtAl2014={}}, set_scale_median_scalar={scaling_factor=2.0})",
            ]
        },
    ),
    "table": ("equal", TABLE),
    "calibrated table": ("equal-calibrated", TABLE),
    "backbone": ("backbone", {"backbone": {"branches": 3}}),
    "cells": ("map", {"map": {"samples": 100, "across": 3, "representative": "published"}}),
    "cells of one period": ("map", {"imts": [1], "map": {"samples": 100, "across": 3}}),
    "a calibrated cell": ("equal-calibrated", {"models": [*MODELS, "Cell 2"], "map": {"samples": 100}}),
}


@pytest.fixture(scope="module")
def study():
    table = plain_table().assign(**{"SA(0.02)": lambda own: own.PGA * 1.05})
    return Study(as_bytes(table), models=MODELS, imts=["PGA", 0.1, 1])


def load(path):
    from openquake.hazardlib.gsim_lt import GsimLogicTree

    with warnings.catch_warnings(action="ignore"):
        return GsimLogicTree(str(path)).branches


def names_in(path):
    tree = ElementTree.parse(path, ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True)))
    return [own.text.strip() for own in tree.find(".//{*}logicTreeBranchSet") if own.tag is ElementTree.Comment]


def evaluate(gsim, cases, imt):
    from openquake.hazardlib.contexts import simple_cmaker

    maker = simple_cmaker([gsim], [imt], mags=[f"{mag:.2f}" for mag in cases.mag])
    context = maker.new_ctx(len(cases))
    for name in set(context.dtype.names) & set(cases):
        context[name] = cases[name]
    return maker.get_mean_stds([context])[:2, 0, 0]


@pytest.mark.parametrize(("source", "changes"), KINDS.values(), ids=list(KINDS))
def test_branches_give_the_apps_weights_medians_and_sigmas(study, tmp_path, source, changes):
    study = study.replace(**changes)
    write_logic_tree(study, tmp_path / "tree.zip", source)
    zipfile.ZipFile(tmp_path / "tree.zip").extractall(tmp_path)
    branches = dict(zip(names_in(tmp_path / "tree.xml"), load(tmp_path / "tree.xml"), strict=True))
    cases = Scenario(vs30=1100, mechanism="NF").records(
        mag=np.array([4.6, 5.73, 6.9, 7.8]), rjb=np.array([0.4, 17, 280, 61])
    )
    for row in study.weights(source).itertuples():
        assert branches[row.model].weight[row.imt] == pytest.approx(row.weight, abs=1e-6)
        ours = wings_of(study).gmpes.load(row.model).predict(cases, [parse_imt(row.imt)])[0]
        ln_median, sigma = evaluate(branches[row.model].gsim, cases.assign(z1pt0=-999.0), row.imt)
        np.testing.assert_allclose(
            ln_median, ours.ln_median + np.nan_to_num(row.bias), atol=1e-3 if "Cell" in row.model else 1e-8
        )
        np.testing.assert_allclose(
            sigma, ours.sigma if np.isnan(row.sigma) or "tree" in changes else row.sigma, atol=1e-8
        )


def test_a_real_job_gives_the_apps_mean_curve(study, tmp_path):
    source = {"distance": 30, "radius": 0, "rate": 0.02, "mag_max": 7}
    study = study.replace(models=[*MODELS, "Cell 2"], sources=[source], map={"samples": 100})
    write_logic_tree(study, tmp_path / "tree.xml", "stacking")
    theirs = run_job(
        tmp_path, "tree.xml", SeismicSource(**source), 1100, ["PGA", "SA(0.4)", "SA(1.0)"], levels_of(PGA)[30:66:3]
    )
    table = study.hazard_curves("stacking").query("curve == 'mean'")
    for imt in ("PGA", "SA(1.0)"):
        counts = theirs[imt] > 1e-5
        assert counts.sum() > 5
        np.testing.assert_allclose(
            table[table.imt == imt].rate.to_numpy()[30:66:3][counts], theirs[imt][counts], rtol=0.02
        )
    assert theirs["SA(0.4)"][3] > theirs["SA(1.0)"][3]


def test_a_gmpe_that_lacks_a_period_and_periods_between(study, tmp_path):
    study = study.replace(imts=[0.02, 0.1, 1], tree={"periods": [0.25]})
    notes = write_logic_tree(study, tmp_path / "tree.xml", "stacking")
    assert any(
        "cannot evaluate Zhao+ 2006 Asc at SA(0.02), SA(0.03)" in note and "tree_SA0.02.xml" in note for note in notes
    )
    whole, short, table = load(tmp_path / "tree.xml"), load(tmp_path / "tree_SA0.02.xml"), study.weights("stacking")
    zhao = names_in(tmp_path / "tree.xml").index(MODELS[1])
    assert whole[zhao].weight["SA(0.02)"] == whole[zhao].weight["SA(0.05)"] == 0
    assert [own.weight["SA(0.02)"] for own in short] == pytest.approx(table.weight[:2].tolist(), abs=1e-6)
    cases = Scenario().records()
    assert all(np.isfinite(evaluate(own.gsim, cases, "SA(0.03)")).all() for own in short)
    rows = table[table.model == MODELS[1]]
    between = [np.interp(np.log(0.25), np.log([0.1, 1]), own) for own in (rows.weight, rows.sigma)]
    assert [whole[zhao].weight["SA(0.25)"], evaluate(whole[zhao].gsim, cases, "SA(0.25)")[1, 0]] == pytest.approx(
        between, abs=1e-6
    )
    with pytest.raises(GmwebError, match="Nothing is extrapolated"):
        write_logic_tree(study.replace(tree={"periods": [3]}), tmp_path / "tree.xml")


def test_pruned_and_rounded_weights_sum_to_exactly_one(study, tmp_path):
    own = study.replace(backbone={"branches": 7}, tree={"prune": 0.01, "decimals": 2, "region": 'a "<b>" & c'})
    path = tmp_path / "tree.xml"
    assert any("moves up to 0.0011" in note for note in write_logic_tree(own, path, "backbone"))
    nodes = [
        branch.findall("{*}uncertaintyWeight") for branch in ElementTree.parse(path).iterfind(".//{*}logicTreeBranch")
    ]
    assert [own[1].text for own in nodes] == ["0.03", "0.24", "0.46", "0.24", "0.03"]
    assert {sum(Decimal(node.text) for node in same) for same in zip(*nodes, strict=True)} == {1}
    assert load(path)[0].trt == 'a "<b>" & c'


def test_branches_that_coincide_are_one(study, tmp_path):
    write_logic_tree(study.replace(models=MODELS[:1]), tmp_path / "tree.xml", "backbone")
    assert [own.weight["PGA"] for own in load(tmp_path / "tree.xml")] == [1]


def test_gmweb_reads_its_own_tree(study, tmp_path):
    write_logic_tree(study, tmp_path / "tree.xml", "stacking")
    again = study.with_logic_tree(tmp_path / "tree.xml").weights("equal-calibrated")
    np.testing.assert_allclose(again.bias, 0, atol=1e-8)


def test_what_a_tree_cannot_hold(study, tmp_path):
    path = tmp_path / "tree.xml"
    with pytest.raises(GmwebError, match="not probabilities"):
        write_logic_tree(study, path, "linear")
    with pytest.raises(GmwebError, match="only as columns"):
        write_logic_tree(Study(as_bytes(with_own_gmpe(plain_table())), models=["Ours"], imts=["PGA"]), path)
    assert not path.exists()
    assert any(
        note.startswith("warning: A logic tree cannot hold") for note in write_logic_tree(study, path, "stacking-tails")
    )


def test_warnings_of_what_openquake_would_do(study, tmp_path):
    def notes(source, **changes):
        return " ".join(write_logic_tree(study.replace(**changes), tmp_path / "tree.xml", source))

    assert "reads backarc without asking" in notes(
        "equal", models=["BCHydroESHM20SSlab"], fill={"backarc": 0, "xvf": 100}
    )
    assert "fitted for vs30 180 to 1500" in notes("map", imts=[1], map={"samples": 100}, hazard={"vs30": 2800})
    notes("equal", models=["BooreEtAl2014", "MunsonThurber1997Hawaii"], imts=[0.2, 0.3], tree={"periods": [0.25]})
    assert [own.weight["SA(0.25)"] for own in load(tmp_path / "tree.xml")] == [1, 0]
