"""What each GMPE is given, against the engine, plain geometry and a real job."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from gmweb import GmwebError, Study, write_job, write_logic_tree
from gmweb.cli import main
from gmweb.flatfile import relations
from gmweb.imt import PGA, PGV, sa
from gmweb.models.openquake.model import load_model
from gmweb.models.planes import plane_distances
from gmweb.models.scenarios import Scenario
from gmweb.study import file, restored, wings_of
from gmweb.ui.autosave import Autosave
from tests.hazard.jobs import motions, oq_run
from tests.models.test_catalogue import engine_result
from tests.support import ROOT, as_bytes, plain_table, read, zipped

JAPAN = 'KuehnEtAl2020SSlab(region="JPN")'
SLAB = pd.read_csv(
    io.StringIO("""\
event_id,station_id,mag,hypo_depth,mechanism,repi,vs30,backarc,PGA,SA(3.0),SA(5.0),SA(10.0)
A,s1,6.0,50,NF,40,200,0,0.09,0.004,0.002,0.0005
A,s2,6.0,50,NF,70,400,0,0.05,0.002,0.001,0.0002
A,s3,6.0,50,NF,110,1500,0,0.01,0.001,0.0004,0.0001
B,s1,7.0,55,NF,60,200,0,0.2,0.02,0.009,0.002
B,s2,7.0,55,NF,90,400,0,0.1,0.01,0.004,0.001
B,s4,7.0,55,NF,150,760,0,0.04,0.004,0.002,0.0005
""")
)


def medians(study):
    return np.exp(next(iter(wings_of(study).gmpes.residuals.values())).ln_median[0])


def said(study):
    return " ".join(map(str, wings_of(study).gmpes.model_notes()))


@pytest.fixture(scope="module")
def around_ruptures():
    """Sites on every side of rectangles, and over them, with the azimuth from the top edge's nearest point."""
    rng, n = np.random.default_rng(0), 400
    along, rx, width, dip = (
        rng.uniform(-30, 60, n),
        rng.uniform(-30, 50, n),
        rng.uniform(5, 25, n),
        rng.uniform(20, 90, n),
    )
    rx[:10] = 0
    true = pd.DataFrame(plane_distances(along, rx, np.full(n, 30.0), width, dip, np.ones(n)))
    azimuth = np.degrees(np.arctan2(rx, along - np.clip(along, 0, 30)))
    azimuth[::2] %= 360
    return true.assign(site_azimuth=azimuth, width=width, dip=dip, event_id="A", mag=7, rake=90, vs30=400, PGA=0.1)


@pytest.mark.parametrize("lacking", [["ry0"], ["ry0", "rx"], ["ry0", "site_azimuth"]])
def test_ry0_and_rx_are_those_of_the_rectangle(around_ruptures, lacking):
    true = around_ruptures
    found = read(true.drop(columns=lacking).to_csv(index=False)).records
    counts = true.rx > 0 if "site_azimuth" in lacking else true.rx.notna()
    np.testing.assert_allclose(found.ry0[counts], true.ry0[counts], atol=1e-4)
    np.testing.assert_allclose(found.rx[true.rjb > 0], true.rx[true.rjb > 0], atol=1e-4)
    assert (found.ry0 <= found.rjb + 1e-9).all() and (found.rx[true.rx > 0] > 0).all()


def test_ry0_of_the_example():
    records = Study().records().set_index("record_id")
    assert records.ry0["827"] == pytest.approx(15.76, abs=0.005)
    assert (records.ry0 <= records.rjb + 1e-9).all()


def test_a_gmpe_takes_its_own_basin_relation_unless_a_depth_is_given():
    study = Study(as_bytes(SLAB), models=[JAPAN], imts=[3])
    assert 0.0052 <= medians(study)[0] <= 0.0055 and "own relation" in said(study)
    records = wings_of(study).records.table

    def engine(z2pt5):
        return np.exp(engine_result("KuehnEtAl2020SSlabJapan", records.assign(z2pt5=z2pt5), [sa(3)])[0, 0])

    measured = study.replace(flatfile=as_bytes(SLAB.assign(z2pt5=[2.8, np.nan] * 3)))
    for own, z2pt5 in (
        (study, -999.0),
        (measured, [2.8, -999] * 3),
        (study.replace(fill={"z2pt5": 2}), 2.0),
        (study.replace(rules={"basin": "japan"}), relations.z2pt5(records.vs30, japan=True)),
    ):
        np.testing.assert_allclose(medians(own), engine(z2pt5), rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "depths"),
    [
        *((own, set()) for own in ("AbrahamsonEtAl2014", "ChiouYoungs2014", "CampbellBozorgnia2014", "BooreEtAl2014")),
        *((own, {"z1pt0"}) for own in ("ChiouYoungs2014Japan", "KuehnEtAl2020SInterTaiwan", "AbrahamsonSilva2008")),
        *((own, {"z2pt5"}) for own in ("CampbellBozorgnia2014JapanSite", "ParkerEtAl2020SSlabJapanPac")),
    ],
)
def test_scenarios_take_the_same_relation(name, depths):
    model, cases = load_model(name), Scenario().records(vs30=np.array([200.0, 450, 900]))
    expected = engine_result(name, cases.assign(**dict.fromkeys(depths, -999.0)), [sa(3)])[0, 0]
    assert model.own_basin == depths
    np.testing.assert_allclose(model.predict(cases, [sa(3)])[0].ln_median, expected, atol=1e-9)


def test_a_job_gives_the_hazard_of_gmpes_with_different_basin_relations(tmp_path):
    models = ["CampbellBozorgnia2014JapanSite", "CampbellBozorgnia2014", "AbrahamsonEtAl2014"]
    sources = [{"distance": 20, "radius": 0}]
    study = Study(models=models, imts=[2.5], sources=sources, hazard={"vs30": 250, "return_periods": [2475]})
    assert "-999" in " ".join(write_job(study, tmp_path / "job", "equal-calibrated"))
    theirs = motions(oq_run(tmp_path / "job"), "SA(2.5)")["mean"]
    np.testing.assert_allclose(theirs, study.hazard_spectra("equal-calibrated")["mean"], rtol=0.002)


def test_a_tree_says_where_one_depth_cannot_suit_every_gmpe(tmp_path):
    study = Study(models=["ChiouYoungs2014Japan", "AbrahamsonEtAl2014"], imts=[3], hazard={"vs30": 760})
    notes = " ".join(write_logic_tree(study, tmp_path / "tree.xml", "equal"))
    assert "medians of Abrahamson+ 2014 differ from gmweb's by up to" in notes


def test_a_given_depth_that_the_engine_misreads_is_warned_of():
    study = Study(as_bytes(SLAB), models=["ParkerEtAl2020SSlabJapanPac"], imts=[3])
    shallow, deep = (study.replace(fill={"z2pt5": own}) for own in (0.2, 4))
    assert medians(shallow)[0] == medians(deep)[0]
    assert "as metres" in said(deep) and "as metres" not in said(study)


def test_an_input_that_is_undeclared_and_read_only_at_long_periods():
    name = "CanadaSHM6_InSlab_AtkinsonBoore2003SSlabCascadia55"
    study, model = Study(as_bytes(SLAB), models=[name], imts=[5]), load_model(name)
    records = wings_of(study).records.table
    beside_another = engine_result(name, records, [sa(5)], ["rhypo"])[0, 0]
    np.testing.assert_allclose(np.log(medians(study)), beside_another, atol=1e-9)
    assert model.needs(sa(5)) - model.needs(PGA) == {"rhypo"}
    short, long = model.predict(records.assign(rhypo=np.nan), [PGA, sa(5)])
    assert np.isfinite(short.ln_median).all() and np.isnan(long.ln_median).all()


def test_a_gmpe_is_left_out_at_a_period_that_it_refuses_in_words_of_its_own():
    study = Study(models=["CanadaSHM6_ActiveCrust_BooreEtAl2014", "BooreEtAl2014"], imts=[0.02, 0.05])
    assert study.weights().groupby("imt").size().to_dict() == {"SA(0.02)": 1, "SA(0.05)": 2}


def test_gmpes_that_are_not_vectorised():
    cases, model = Scenario().records(vs30=np.array([400.0, 600, 800])), load_model("SiMidorikawa1999Asc")
    found = np.exp(model.predict(cases, [PGV])[0].ln_median)
    np.testing.assert_allclose(found / found[1], [1.41, 1, 1 / 1.25])
    with pytest.raises(GmwebError, match="do not support this Vs30"):
        model.predict(cases.assign(vs30=[400, 555.0, 800]), [PGV])
    name, cases = "CanadaSHM6_ActiveCrust_ChiouYoungs2014", Scenario().records(vs30=np.array([300.0, 1200, 1600]))
    singly = [engine_result(name, cases[at : at + 1], [PGA])[0, 0, 0] for at in range(3)]
    np.testing.assert_allclose(load_model(name).predict(cases, [PGA])[0].ln_median, singly)


@pytest.mark.parametrize(
    ("name", "column", "code", "other"),
    [
        ("LanzanoEtAl2020_EC8", "siteclass", "c", "A"),
        ("KothaEtAl2020ESHM20SlopeGeology", "geology", "Holocene", "UNKNOWN"),
    ],
)
def test_site_codes_in_small_letters(name, column, code, other):
    small, capital, reference = (
        medians(Study(as_bytes(plain_table().assign(**{column: own}, slope=0.05, region=0)), models=[name], imts=[1]))
        for own in (code, code.upper(), other)
    )
    assert (small == capital).all() and (small != reference).all()


def test_other_units_are_grave_wherever_they_are_used(tmp_path, capsys):
    grave = "Grave: OpenQuake gives the PGV of SabettaPugliese 1996 in other units"
    study = Study(models=["BooreEtAl2014", "SabettaPugliese1996"], imts=["PGV"])
    assert sum(grave in own for own in study.notes("stacking")) == 1
    write_logic_tree(study, tmp_path / "tree.xml", "equal")
    assert grave in " ".join((tmp_path / "tree.xml").read_text().split())
    assert main(["trellis", "--models", "SabettaPugliese1996", "--imts", "PGV"]) == 0
    assert grave in capsys.readouterr().err
    assert "other units" not in said(study.replace(imts=["PGA"]))


@pytest.mark.parametrize(
    ("changes", "models", "words"),
    [
        ({}, ["BooreEtAl2014", "ZhaoEtAl2006SSlab"], "Zhao+ 2006 SSlab is for the region 'Subduction slab', but by"),
        ({"hypo_depth": 90}, ["BooreEtAl2014", "ZhaoEtAl2006SSlab"], "Boore+ 2014 is for the region 'Active crust'"),
        ({"tectonic": "interface"}, ["BooreEtAl2014"], "by the file's classes 100%"),
        ({"hypo_depth": 20}, ["BooreEtAl2014", "ZhaoEtAl2006SInter"], "for different tectonic regions"),
        ({"tectonic": "crustal"}, ["Atkinson2015"], "is for induced earthquakes"),
        ({"tectonic": "stable"}, ["HassaniAtkinson2015NGAEast"], None),
        ({"hypo_depth": 90}, ["ZhaoEtAl2006SSlab"], None),
        ({}, ["BooreEtAl2014", "ZhaoEtAl2006Asc"], None),
    ],
)
def test_a_gmpe_of_another_tectonic_region(changes, models, words):
    notes = said(Study(as_bytes(plain_table().assign(**changes)), models=models, imts=["PGA"]))
    assert words in notes if words else "is for" not in notes


def as_released(study, path):
    """The file as the first release wrote it."""
    study.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["study.json"])
    assert manifest.pop("corrections") and manifest["version"] == 1
    path.write_bytes(zipped(members | {"study.json": json.dumps(manifest).encode()}))
    return path


def on_opening(path):
    stored = file.load(path)
    return " ".join(own.text for own in stored.opening_notes(wings_of(restored(stored)).gmpes))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"models": ["AbrahamsonEtAl2014"], "imts": ["PGA"]}, "hanging wall"),
        ({"models": ["AbrahamsonEtAl2014"], "imts": ["PGA"], "select": {"rx": (None, 0)}}, None),
        ({"models": ["BooreEtAl2014", "ChiouYoungs2014"], "imts": ["PGA", 1]}, None),
        ({"models": ["BooreEtAl2014JapanBasin"], "imts": [1]}, "took California's"),
        ({"models": ["BooreEtAl2014JapanBasin"], "imts": ["PGA"]}, None),
    ],
)
def test_a_stored_study_says_which_correction_moves_it(settings, words, tmp_path):
    found = on_opening(path := as_released(Study(**settings), tmp_path / "old.gmweb"))
    assert words in found if words else not found
    Study.open(path).save(path)
    assert not on_opening(path)


def test_the_app_says_so_of_saved_work(tmp_path):
    saved, path = Autosave("a browser"), as_released(Study(models=["AbrahamsonEtAl2014"], imts=["PGA"]), tmp_path / "s")
    saved.folder = tmp_path / "work"
    with zipfile.ZipFile(path) as archive:
        archive.extractall(saved.folder)
    [note] = saved.restore()[1]
    assert note.warning and "Ry0" in note.text


def test_the_first_releases_own_study_says_so():
    assert "(region=JPN) took California's" in on_opening(ROOT / "tests/fixtures/format_1.gmweb")
