"""Source models, finite ruptures and several regions. tests/export/test_job.py runs them in the engine."""

import io
import itertools
import json
import zipfile

import numpy as np
import pytest

from gmweb import GmwebError, Study
from gmweb.files import zipped
from gmweb.hazard.curves import MOST_REALISATIONS, Hazard, exceedance_rates, levels_of, pooled_rates
from gmweb.imt import PGA
from gmweb.models.openquake.ruptures import Survey, make_ruptures
from gmweb.models.source_model import list_sources
from gmweb.study import wings_of
from tests.hazard import jobs
from tests.hazard.jobs import CRUST, FAULT, SITE, logic_tree, source_model

GOOD = source_model((CRUST, FAULT))


@pytest.fixture(scope="module")
def study():
    return Study(models=["BooreEtAl2014", "ChiouYoungs2014"], imts=["PGA"], hazard={"vs30": 760})


@pytest.mark.parametrize("place", [SITE, (22.1, 38.06), (24.5, 37)])
def test_distances_to_a_points_planes_are_hazardlibs(place):
    from openquake.hazardlib import nrml
    from openquake.hazardlib.calc.filters import get_distances
    from openquake.hazardlib.site import SiteCollection
    from openquake.hazardlib.sourceconverter import SourceConverter

    data = source_model((CRUST, jobs.point()))
    ours = make_ruptures(data, list_sources(data), Survey(*place, 300, 2, 10))
    [source] = SourceConverter(1.0, 2, width_of_mfd_bin=0.1).convert_node(nrml.read(io.BytesIO(data)).sourceModel[0])
    theirs, site = list(source.iter_ruptures()), SiteCollection.from_points(*([own] for own in place))
    np.testing.assert_allclose(ours[["mag", "rate"]], [(own.mag, own.occurrence_rate) for own in theirs])
    for name in ("rrup", "rjb", "rx", "ry0", "repi", "rhypo"):
        km = 0.001 if name in ("rrup", "repi", "rhypo") else 0.25  # the others are on a flat Earth
        np.testing.assert_allclose(ours[name], [get_distances(own, site, name).item() for own in theirs], atol=km)


@pytest.mark.parametrize(("spread", "truncation"), [(0, None), (0.3, None), (0.3, 3)])
def test_pooling_like_motions_keeps_the_curve(spread, truncation):
    rng, levels = np.random.default_rng(0), levels_of(PGA)
    given = rng.exponential(1e-5, 3000), rng.normal(-4, 1.3, 3000), 0.45 + spread * rng.random(3000), truncation
    exact = exceedance_rates(levels, *given)
    np.testing.assert_allclose(pooled_rates(levels, *given)[exact > 1e-8], exact[exact > 1e-8], rtol=0.002)


def test_fractiles_are_over_every_combination_of_the_regions_branches():
    from openquake.hazardlib.stats import quantile_curve

    rng = np.random.default_rng(2)
    parts = [(rng.random((n, 4)), rng.dirichlet(np.ones(n))) for n in (3, 4, 2)]
    others = tuple(Hazard(PGA, (), *own) for own in parts[1:])
    own = Hazard.of(PGA, (), *parts[0], others)
    paths = list(itertools.product(*(zip(*it, strict=True) for it in parts)))
    curves, weights = [sum(c for c, _ in it) for it in paths], [np.prod([w for _, w in it]) for it in paths]
    np.testing.assert_allclose(own.mean, np.average(curves, 0, weights))
    engine = Hazard(PGA, (), own.rates, own.weights, others, own.weights).fractiles([0.05, 0.84])
    np.testing.assert_allclose(engine, [quantile_curve(it, curves, weights) for it in (0.05, 0.84)])


def test_very_many_combinations_are_sampled():
    """The sum of 16 fair coins has its median at 8, and its 5 % point at 5."""
    coin = Hazard(PGA, (), np.array([[0.0], [1.0]]), np.array([0.5, 0.5]))
    assert MOST_REALISATIONS < 2**16
    assert Hazard.of(PGA, (), coin.rates, coin.weights, (coin,) * 15).fractiles([0.05, 0.5]).ravel().tolist() == [5, 8]


def test_finite_circles_raise_the_near_motion_and_points_say_so(study):
    near = study.replace(
        sources=[{"distance": 10, "radius": 0, "mechanism": "TF", "mag_min": 7.5, "mag_max": 7.5, "rate": 1 / 237.5}]
    )
    finite = near.replace(hazard={"vs30": 760, "geometry": "finite"})
    medians = [own.hazard_spectra("prior")["mean"][0] for own in (near, finite)]
    assert 1.2 < medians[1] / medians[0] < 2.1 and 0.3 < medians[1] < 0.7
    [note] = (own for own in wings_of(near).gmpes.site_notes() if "points" in own.text)
    assert wings_of(near.replace(**note.remedy)).settings == wings_of(finite).settings
    assert wings_of(finite).gmpes.site_notes() == [] and "Placeholder" in wings_of(study).gmpes.site_notes()[0].text


def test_a_source_model_takes_the_place_of_only_the_default_area_and_is_stored(study, tmp_path):
    study.save(tmp_path / "plain.gmweb")
    own = Study.open(tmp_path / "plain.gmweb").replace(source_model=GOOD, site=SITE)
    own.save(tmp_path / "fault.gmweb")
    [fault] = Study.open(tmp_path / "fault.gmweb").hazard_by_source("PGA", 475).itertuples()
    assert (fault.source, fault.least_rrup) == ("f", pytest.approx(5 * np.sin(np.pi / 4), abs=0.2))
    assert fault.rate == pytest.approx(10 ** (3.4 - 0.9 * 6) - 10 ** (3.4 - 0.9 * 7))
    assert set(own.replace(sources=[{"name": "Mine"}]).hazard_by_source("PGA", 475).source) == {"f", "Mine"}
    assert own.replace(source_model=None).hazard_by_source("PGA", 475).source.tolist() == ["Area"]
    assert "from your sources" in wings_of(own).yardstick.near.origin


def test_the_older_layout_with_no_groups_is_read(study):
    text = GOOD.decode().replace("nrml/0.5", "nrml/0.4").replace(f'<sourceGroup tectonicRegion="{CRUST}">', "")
    text = text.replace("</sourceGroup>", "").replace('name="Thrust"', f'name="Thrust" tectonicRegion="{CRUST}"')
    found = [
        study.replace(source_model=own, site=SITE).hazard_spectra() for own in (GOOD, b"\xef\xbb\xbf" + text.encode())
    ]
    assert found[0].equals(found[1])


def changed(old, new, sources=FAULT):
    text = source_model((CRUST, sources)).decode()
    assert old in text
    return text.replace(old, new).encode()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"mag,rjb", "source model is not valid XML"),
        (logic_tree(A={"Idriss2014": 1}), "holds <logicTree>, and not one <sourceModel>"),
        (b'<!DOCTYPE x [<!ENTITY e SYSTEM "file:///etc/hostname">]>' + GOOD, "has a DOCTYPE"),
        (changed("simpleFaultSource", "multiFaultSource"), "cannot take the source model's <multiFaultSource> 'f'"),
        (changed("<sourceGroup ", '<sourceGroup name="g" src_interdep="mutex" '), "<sourceGroup> 'g' has src_interdep"),
        (changed("<dip>45</dip>", "<dip>145</dip>"), "dip.*145"),
        (changed("<dip>45</dip>", ""), "<simpleFaultSource> 'f'.*dip"),
        (changed("WC1994", "/etc/hostname"), "magScaleRel"),
        (changed("21.943 38.15", "21.943"), "<simpleFaultSource> 'f' is not valid: a <posList> has 3 numbers"),
        (changed("21.943 38.15", "21.943 138.15"), "<simpleFaultSource> 'f' is not valid: it needs longitudes"),
        (changed('maxMag="7.0"', 'maxMag="7e6"'), "'f' is not valid: its maxMag must be at most 10"),
        (changed('probability="0.6"', 'probability="0.7"', jobs.point()), "<pointSource> 'p'"),
        (source_model((CRUST, FAULT + FAULT)), "two sources with the id 'f'"),
        (source_model((CRUST, jobs.point(place="38 22"))), "nearest point is 2,3.. km away. Check that the longitude"),
        (source_model(("Craton", FAULT)), "sources of 'Craton' in reach.*--tree region=NAME"),
        (
            changed("<areaGeometry>", '<areaGeometry discretization="0.001">', jobs.area()),
            "<areaSource> 'a' is too large",
        ),
        (source_model((CRUST, jobs.area("18 35 26 35 26 41 18 41", 4, 8))), "With <areaSource> 'a'.*gmweb logic-tree"),
    ],
)
def test_a_bad_source_model_names_the_element(study, data, message):
    with pytest.raises(GmwebError, match=message):
        study.replace(source_model=data, site=SITE).hazard_spectra()


def test_a_model_needs_its_site_and_another_regions_gmpe_its_inputs(study):
    with pytest.raises(GmwebError, match="longitude and latitude"):
        study.replace(source_model=GOOD)
    given = logic_tree(Active_Shallow_Crust={"BooreEtAl2014": 1}, Slab={"AbrahamsonEtAl2015SSlab": 1})
    sources = source_model((CRUST, FAULT), ("Slab", jobs.point(depths=[60])))
    with pytest.raises(GmwebError, match=r"needs the site's backarc.*--fill backarc=0"):
        study.with_logic_tree(given, CRUST).replace(source_model=sources, site=SITE).hazard_spectra()


@pytest.mark.parametrize("setting", ["source_model", "factors", "imported"])
def test_a_study_file_cannot_name_a_file_of_the_servers(study, tmp_path, setting):
    (secret := tmp_path / "secret.xml").write_bytes(GOOD)
    study.replace(site=SITE).save(tmp_path / "s.gmweb")
    archive = zipfile.ZipFile(tmp_path / "s.gmweb")
    content = json.loads((members := {name: archive.read(name) for name in archive.namelist()})["study.json"])
    content["settings"][setting] = str(secret)
    with pytest.raises(GmwebError, match="damaged"):
        Study.open(zipped(members | {"study.json": json.dumps(content)}))
