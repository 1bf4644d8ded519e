"""Invented flatfiles and residuals, and the comparison with reference values."""

import gzip
import io
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from gmweb.flatfile.reader import Reading, read_flatfile
from gmweb.flatfile.rules import parse_rules
from gmweb.imt import PGA
from gmweb.residuals.total import Residuals

ROOT = Path(__file__).parents[1]
EXAMPLE_FILE = ROOT / "gmweb" / "data" / "nga_west2_california.csv"
REFERENCE = ROOT / "tests" / "reference"
ESM_SELECTION = {"mag": (4, None), "repi": (None, 200), "hypo_depth": (None, 35)}

ESM = """\
event_id;event_time;ev_nation_code;ev_depth_km;fm_type_code;ML;Mw;EMEC_Mw;es_rake;network_code;station_code;\
vs30_m_sec;vs30_m_sec_WA;epi_dist;JB_dist;rup_dist;U_hp;V_hp;U_pga;V_pga;W_pga;rotD50_pga;U_pgv;V_pgv;\
U_T0_100;V_T0_100;U_T1_000;V_T1_000;rotD100_T1_000
XX-1;2001-02-13 04:05:06;XX;8;TF;;6.1;6.3;;AA;ÅRE;400;555.5;6;;;0.1;0.2;-40;90;7;61;-2;8;100;400;10;40;99
XX-1;2001-02-13 04:05:06;XX;8;TF;;6.1;6.3;;BB;ÅRE;;620.5;30;25.5;27;0.5;0.4;9;-16;7;13;1;1;20;20;4;9;99
XX-2;2002-03-24 05:06:07;NA;12;NS;;5.2;;;NA;007;;300;16;;;;;;5;7;14;1;4;8;2;1;1;99
XX-3;2003-04-25 06:07:08;XX;5;U;4.1;;;;AA;TRE;250;;12;;;0.1;0.1;1;1;7;1;1;1;1;1;1;1;99
XX-4;2004-05-26 07:08:09;XX;5;O;;4.5;;270;AA;TRE;250;;12;;;0.1;0.1;1;1;7;1;1;1;1;1;1;1;99
"""

NGA = """\
Record Sequence Number,EQID,Earthquake Name,YEAR,MODY,HRMN,Station Name,Station Sequence Number,Earthquake Magnitude,\
Magnitude Type,Rake Angle (deg),Mechanism Based on Rake Angle,Hypocenter Depth (km),"EpiD
(km)",Joyner-Boore Dist. (km),ClstD (km),Vs30 (m/s) selected for analysis,Measured/Inferred Class,\
Northern CA/Southern CA - H11 Z2.5 (m),Northern CA/Southern CA - S4 Z2.5 (m),HP-H1 (Hz),HP-H2 (Hz),\
Lowest Usable Freq - Ave. Component (Hz),PGA (g),PGV (cm/sec),T0.200S,T10.000S,Damping (%),RotD percentile
7,1,"Aville, North",1990,207,435,Dam,11,6.5,Mw,100,2,10,20,12,14,350.5,0,2500,900,0.1,0.1,0.25,0.2,15,0.4,0.001,5,50
8,1,"Aville, North",1990,207,435,Pier,12,6.5,Mw,100,2,10,40,30,31,-999,-999,-999,-999,0.2,0.4,-999,-999,-999,\
-999,-999,5,50
9,2,Beeton,1991,1130,-999,Dam,11,5.5,U,-999,1,7,24,22,23,350.5,2a_3a,-999,900,0,0,0,0.05,3,0.1,0.0002,5,50
10,3,Ceeby,1992,101,0,Dam,11,4.2,ML,0,0,7,24,22,23,350.5,0,-999,900,0.1,0.1,0.125,0.01,1,0.02,0.0001,5,50
"""

# Headers for `plain_table` that gmweb can only guess at.
FOREIGN = {"event_id": "Quake", "station_id": "Site", "mag": "Mw", "rake": "Slip", "hypo_depth": "Depth"}
FOREIGN |= {"repi": "Distance", "vs30": "V30", "PGA": "Amax", "SA(0.1)": "T0p1", "SA(1.0)": "T1p0"}


def read(text, mapping=None, rules=None, fill=None, **options):
    data = text.encode() if isinstance(text, str) else text
    return read_flatfile(data, Reading(mapping or {}, **options), parse_rules(rules, fill))


def plain_table(n=60, n_events=6, seed=0):
    """Records under gmweb's own column names."""
    rng = np.random.default_rng(seed)
    event = np.arange(n) % n_events
    table = pd.DataFrame(
        {
            "event_id": [f"E{i}" for i in event],
            "station_id": [f"S{i}" for i in range(n)],
            "mag": rng.uniform(5, 7, n_events).round(2)[event],
            "rake": rng.choice([0, 90, -90], n_events)[event],
            "hypo_depth": rng.uniform(5, 15, n_events).round(1)[event],
            "repi": rng.uniform(5, 120, n).round(1),
            "vs30": rng.uniform(200, 900, n).round(),
        }
    )
    level = np.exp(table.mag - 5.5) / (table.repi + 10)
    for name, factor in (("PGA", 1), ("SA(0.1)", 2), ("SA(1.0)", 0.6)):
        table[name] = (factor * level * rng.lognormal(0, 0.6, n)).round(8)
    return table


def with_own_gmpe(table, name="Ours"):
    """Adds a team's predictions of PGA, whose residuals are 0.1, 0.2 and 0.3 in turn."""
    median = table.PGA * np.exp(-0.1 * (1 + np.arange(len(table)) % 3))
    return table.assign(**{f"{name} median PGA": median, f"{name} tau PGA": 0.3, f"{name} phi PGA": 0.4})


def notes_of(flatfile):
    return " ".join(note.text for note in flatfile.notes)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.records, expected.records)
    assert list(found.motions) == list(expected.motions)
    np.testing.assert_allclose(list(found.motions.values()), list(expected.motions.values()))


def gmpe_table(level=0.01):
    """An OpenQuake table in which the median is `level` at Mw 5, grows tenfold in two units, and ignores distance."""
    magnitudes, distances = np.array([4.0, 6.0, 8.0]), np.array([0.0, 10.0, 1000.0])
    with h5py.File(out := io.BytesIO(), "w") as table:
        table["Mw"] = magnitudes
        table["Distances"] = np.tile(distances[:, None, None], (1, 1, 3))
        table["Distances"].attrs["metric"] = "rjb"
        for group, values in (("IMLs", level * 10 ** (0.5 * (magnitudes - 5))), ("Total", np.full(3, 0.7))):
            table[f"{group}/T"] = [0.1, 2.0]
            table[f"{group}/PGA"] = np.tile(values, (3, 1, 1))
            table[f"{group}/SA"] = np.tile(values, (3, 2, 1))
    return out.getvalue()


def logic_tree(regions):
    """From {region: [(GMPE, weight, {intensity measure: weight})]}."""
    parts = ['<?xml version="1.0"?>\n<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><logicTree logicTreeID="t">']
    for i, (region, branches) in enumerate(regions.items()):
        parts.append(f'<logicTreeBranchSet uncertaintyType="gmpeModel" branchSetID="s{i}" ')
        parts.append(f'applyToTectonicRegionType="{region}">')
        for j, (gmpe, weight, others) in enumerate(branches):
            parts.append(f'<logicTreeBranch branchID="b{i}{j}"><uncertaintyModel>{gmpe}</uncertaintyModel>')
            parts.append(f"<uncertaintyWeight>{weight}</uncertaintyWeight>")
            parts += [f'<uncertaintyWeight imt="{imt}">{own}</uncertaintyWeight>' for imt, own in others.items()]
            parts.append("</logicTreeBranch>")
        parts.append("</logicTreeBranchSet>")
    return "".join([*parts, "</logicTree></nrml>"]).encode()


def gzipped(data):
    return gzip.compress(data, mtime=0)


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def as_bytes(table):
    return table.to_csv(index=False).encode()


def make_residuals(values, events=None, ln_observed=None, mag=None):
    """From (K, N) residuals, for models named M0, M1 and so on, with a sigma of 0.7 and observations of 1 g."""
    values = np.asarray(values, dtype=float)
    k, n = values.shape
    events = np.arange(n) % 5 if events is None else events
    ln_observed = np.zeros(n) if ln_observed is None else ln_observed
    predictors = np.array(
        [5 + events % 7 / 3 if mag is None else mag, 2 + np.arange(n) % 11 / 4, 6 + np.arange(n) % 3 / 3]
    )
    names = tuple(f"M{i}" for i in range(k))
    return Residuals(
        PGA, names, np.arange(n), events, ln_observed, ln_observed - values, np.full((k, n), 0.7), predictors
    )


def assert_matches_reference(table, path, method, imts=None):
    expected = pd.read_csv(path).set_index(["imt", "model"]).sort_index()
    expected = expected if imts is None else expected.loc[imts]
    found = table[table.method == method].set_index(["imt", "model"]).sort_index()
    assert found.index.tolist() == expected.index.tolist()
    assert found.n_records.tolist() == expected.n_records.tolist()
    assert found.n_events.tolist() == expected.n_events.tolist()
    suffix = method.replace("-", "_")
    np.testing.assert_allclose(found.weight, expected[f"weight_{suffix}"], rtol=0, atol=0.001)
    if method.startswith("bma"):
        np.testing.assert_allclose(found.log_evidence, expected[f"log_evidence_{suffix}"], rtol=0, atol=0.02)
    if method == "bma-mle":
        np.testing.assert_allclose(found[["bias", "sigma"]], expected[["bias", "sigma"]], rtol=0, atol=0.001)


def branches_on(tree, imt, cases):
    """The weights (B,), ln medians and sigmas (B, N) of a tree's branches, each asked as any model would be."""
    weights, models = zip(*tree.branches(imt), strict=True)
    found = [own.predict(cases, [imt])[0] for own in models]
    return np.array(weights), np.array([own.ln_median for own in found]), np.array([own.sigma for own in found])
