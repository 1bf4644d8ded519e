"""Every GMPE of OpenQuake either equals the engine's own result, one magnitude a call, or is refused with a reason."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

from gmweb import GmwebError
from gmweb.flatfile.columns import PASSED_THROUGH, STANDARD
from gmweb.imt import PGA, PGV, sa
from gmweb.models import faults
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.openquake.model import load_model
from gmweb.models.protocol import short_label
from tests.models.sweep import sweep
from tests.support import ROOT


def varied_records():
    """Twelve earthquakes in no order, with every input that a GMPE can require."""
    rng = np.random.default_rng(1)
    n, event = 48, rng.permutation(48) % 12
    rjb = np.exp(rng.uniform(0, 5.3, n))
    by_event = {
        "mag": np.linspace(4.8, 7.55, 12).round(2),
        "rake": rng.choice([0.0, 90, -90, 45, 170], 12),
        "dip": rng.uniform(30, 90, 12),
        "ztor": rng.uniform(0, 6, 12),
        "width": rng.uniform(4, 20, 12),
        "hypo_depth": rng.uniform(6, 30, 12),
    }
    by_record = {
        **{"rjb": rjb, "rrup": rjb + 3, "repi": rjb + 2, "rhypo": rjb + 9, "rx": rjb * rng.uniform(-1, 1, n)},
        **{"ry0": rjb / 3, "vs30": rng.uniform(190, 1400, n), "z1pt0": rng.uniform(20, 700, n)},
        **{"z2pt5": rng.uniform(0.3, 4, n), "xvf": rng.uniform(-90, 90, n), "slope": rng.uniform(0.01, 0.2, n)},
        **{name: rng.integers(0, 2, n).astype(float) for name in ("vs30measured", "backarc", "bas", "region")},
    }
    fixed = {name: 1.0 for name, column in PASSED_THROUGH.items() if not column.text}
    fixed |= {"geology": "HOLOCENE", "siteclass": "C", "lat": 42.0, "lon": 13.0, "hypo_lat": 42.2, "hypo_lon": 13.1}
    return pd.DataFrame(fixed | {name: values[event] for name, values in by_event.items()} | by_record)


def engine_result(name, records, imts, inputs=()):
    from openquake.hazardlib import valid
    from openquake.hazardlib.contexts import simple_cmaker

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        gsim = valid.gsim(name)
        gsim.REQUIRES_SITES_PARAMETERS = {*gsim.REQUIRES_SITES_PARAMETERS, *inputs}
        maker = simple_cmaker([gsim], [str(imt) for imt in imts])
        ordered = records.sort_values("mag")
        context = maker.new_ctx(len(records))
        for field in set(context.dtype.names) & set(records):
            context[field] = ordered[field].to_numpy()
        out = maker.get_mean_stds([context], split_by_mag=True)[:, 0]
    positions = [[str(own) for own in maker.imts].index(str(imt)) for imt in imts]
    return out[:, positions][..., np.argsort(ordered.index)]


def test_whole_catalogue():
    records, equal, refused = varied_records(), [], {}
    for name in gmpe_names():
        try:
            model = load_model(name)
            assert model.requires <= STANDARD.keys() | PASSED_THROUGH.keys(), name
            imts = [imt for imt in (PGA, sa(0.3), sa(1)) if model.covers(imt)] or [*filter(model.covers, [PGV])]
            assert imts, name
            found = np.swapaxes([own.arrays for own in model.predict(records, imts)], 0, 1)
        except GmwebError as error:
            refused[name] = str(error)
            continue
        inputs = model.requires & {"backarc", "xvf", "vs30measured", "z1pt0", "z2pt5", "in_cshm"}
        # This one raises for several sites of which some are hard rock.
        parts = [records.iloc[[at]] for at in range(48)] if name.endswith("Crust_ChiouYoungs2014") else [records]
        expected = np.concatenate([engine_result(name, own, imts, inputs) for own in parts], axis=-1)
        np.testing.assert_allclose(np.nan_to_num(found), np.nan_to_num(expected), rtol=0, atol=1e-8, err_msg=name)
        equal.append(name)
    assert all(name in reason for name, reason in refused.items())
    assert {"EasternCan15Mid", "Boore2015NGAEastA04", "NGAEastUSGSSammons1", "KothaEtAl2020ESHM20"} <= set(equal)
    documented = re.search(r"(\d+) equal the\s+engine.*?(\d+) are refused", (ROOT / "docs/inputs.md").read_text(), re.S)
    assert (len(equal), len(refused)) == tuple(map(int, documented.groups()))


def test_medians_far_from_those_of_the_other_gmpes_of_their_region_are_warned_of():
    table, confirmed = sweep(), set()
    assert table.model.nunique() > 800
    for name, imt, factor in table[["model", "imt", "factor"]].itertuples(index=False):
        if (size := abs(np.log(factor))) > np.log(4):
            listed = [own for own in faults.faults_of(load_model(name)) if own.holds_at(imt)]
            assert listed or size < np.log(10), (name, imt, factor)
            confirmed |= {own for own in listed if abs(np.log(factor / own.factor)) < np.log(4)}
    [slight] = set(faults.table()) - confirmed  # the spectrum's own shape shows this one
    before, at = load_model("AkkarBommer2010").predict(varied_records(), [sa(3.99), sa(4)])
    assert np.exp(np.median(at.ln_median - before.ln_median)) == pytest.approx(slight.factor, rel=0.4)


def test_labels_are_distinct():
    assert len({short_label(name) for name in gmpe_names()}) == len(gmpe_names())


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("BooreEtAl2041", "Did you mean BooreEtAl2014"),
        ("booreetal2014", "Did you mean BooreEtAl2014"),
        ("[GMPETable]\ngmpe_table = 'table.hdf5'", "needs the file 'table.hdf5'"),
        ("GMPETable", "needs arguments"),
        ("AllenEtAl2012", "does not predict PGA, PGV or SA"),
        ("BozorgniaCampbell2016VH", "does not predict PGA, PGV or SA"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(GmwebError, match=message):
        load_model(name)


@pytest.mark.parametrize(
    ("name", "covered", "not_covered"),
    [
        ("ZhaoEtAl2006Asc", [PGA, sa(0.05), sa(0.77), sa(5)], [PGV, sa(0.02), sa(5.1)]),
        ("Boore2015NGAEastA04", [sa(0.01), sa(10)], [sa(0.005), sa(11)]),
        ("MunsonThurber1997Hawaii", [PGA, sa(0.2)], [sa(1)]),
    ],
)
def test_periods_covered(name, covered, not_covered):
    assert [imt for imt in covered + not_covered if load_model(name).covers(imt)] == covered


@pytest.mark.parametrize(
    ("change", "message"), [({"rrup": 4000.0}, "no valid prediction"), ({"mag": 2.0}, "Magnitude 2")]
)
def test_a_table_is_not_used_outside_its_range(change, message):
    with pytest.raises(GmwebError, match=message):
        load_model("Boore2015NGAEastA04").predict(varied_records().assign(**change), [sa(1)])
