"""New Zealand's database and its sister files, NGA-Sub and gmprocess 2.8: invented rows, and the real files."""

import io

import numpy as np
import pandas as pd
import pytest

from gmweb import GmwebError, Study
from gmweb.imt import PGA, PGV, sa
from tests.support import as_bytes, assert_same, notes_of, read

NEW_ZEALAND = """\
CuspID,Origin_time,Record,Mw,TectClass,Mech,Rake,Repi_km,Rjb_km,Rx_km,Ry_km,HypDepth_km,SiteCode,SiteClass1170,Vs30,\
Vs30Uncert,Z1,S_Trigger_Flag,fmin,fmax,f33.3333SA_{0},f0.6667SA_{0},f0.1333SA_{0},PGA{1},PGV{1}
11,2001-02-03T04:05:06.7Z,R1,6.1,Crustal,O,-99999,30,25,-99999,40,9,AAAA,C,300,Q1,50,1,0.5,40,0.11,0.02,-99999,0.1,0.08
12,2002-02-03T04:05:06.7Z,R2,5.4,Slab,N,257,80,78,12,70,90,BBBB,B,800,Q3,0,0,0.1,20,0.02,0.004,0.001,0.02,0.01
"""
NGA_SUB = """\
NGAsubRSN,NGAsubEQID,NGAsubSSN,Network,Earthquake_Magnitude,Magnitude_Type,Intra_Inter_Flag,Fault_Type,Ztor_km,ClstD_km,\
Epsilon_Phi_pt7,Vs30_Selected_for_Analysis_m_s,Vs30_Measured_Inferred_Class,Z2pt5_selected_for_analysis_m,\
VolcanicArcFlag_Station,Unfiltered_PGA_H1_g,PGA_g,PGV_cm_sec,T0pt100S,T1pt000S
1.0,7,21.0,XX,8.1,M,0,2,5,80,0.3,400,1,1500,2,9,0.2,25,0.4,0.1
2.0,8,22.0,XX,6.9,M,5,1,-888,120,-0.3,600,0,-999,1,9,0.1,6,0.2,0.03
3.0,9,23.0,XX,6.5,M,-777,1,60,120,-0.3,600,0,-999,0,9,0.1,6,0.2,0.03
"""


@pytest.mark.parametrize(
    ("spectra", "peaks", "rules", "component"),
    [
        ("RotD50", "_RotD50", {}, "RotD50"),
        ("GeoMean", "_Geomean", {}, "geometric mean"),
        ("LHC", "_LHC", {}, "greater of two horizontal"),
        ("Vert", "", {"component": "vertical"}, "vertical"),
    ],
)
def test_new_zealand_and_its_sister_files(spectra, peaks, rules, component):
    flatfile = read(NEW_ZEALAND.format(spectra, peaks), rules=rules)
    records = flatfile.records
    assert (flatfile.component, list(flatfile.motions)) == (component, [PGA, PGV, sa(0.03), sa(1.5), sa(7.5)])
    assert (flatfile.motions[PGA][0], flatfile.motions[PGV][0]) == (0.1, 8)
    assert np.isnan(flatfile.motions[sa(7.5)][0])
    assert records[["tectonic", "mechanism", "rake", "vs30measured", "late_trigger", "z1pt0"]].to_numpy().tolist() == [
        ["crustal", "TS", 45, 1, 1, 50],
        ["slab", "NF", -103, 0, 0, 0],
    ]
    usable = [flatfile.usable(imt).tolist() for imt in (PGA, sa(0.03), sa(0.05), sa(2), sa(7.5))]
    assert usable == [[True, True], [True, False], [True, True], [True, True], [False, True]]


def test_a_vertical_file_never_passes_for_a_horizontal_one():
    with pytest.raises(GmwebError, match="only vertical"):
        read(NEW_ZEALAND.format("Vert", ""))
    nga = "Record Sequence Number,EQID,Earthquake Magnitude,ClstD (km),HP-V (Hz),PGA (g),T1.000S\n1,1,6,9,0.4,0.1,0.1"
    assert (read(nga).component, read(nga).records.max_period[0]) == ("vertical", 2)


def test_sister_files_for_other_dampings_and_for_durations(tmp_path, shared):
    (path := tmp_path / "NZdatabase_flatfile_PSA_20pc.csv").write_text(NEW_ZEALAND.format("RotD50", "_RotD50"))
    with pytest.raises(GmwebError, match="20 % damping"):
        Study(path)
    with pytest.raises(GmwebError, match="no PGA, PGV or SA"):
        read(NEW_ZEALAND.format("x", "x").replace("SA_x", "FAS").replace("PGAx,PGVx", "D5-75_GM,D5-95_GM"))
    raw = pd.read_csv(shared / "cases" / "real" / "new_zealand.csv", nrows=400, na_values=[-99999])
    assert "damping" not in notes_of(read(as_bytes(raw)))
    spectra = raw.filter(like="SA_RotD50")
    assert "higher damping" in notes_of(read(as_bytes(raw.assign(**(spectra * 0.7)))))


def test_nga_sub():
    flatfile = read(NGA_SUB)
    records = flatfile.records
    assert (flatfile.format, list(flatfile.motions)) == ("NGA-Sub", [PGA, PGV, sa(0.1), sa(1)])
    assert (flatfile.motions[PGA][0], flatfile.motions[PGV][0], records.z2pt5[0]) == (0.2, 25, 1.5)
    assert records.tectonic.tolist() == ["interface", "slab", "slab"]
    assert records[["station_id", "mechanism", "vs30measured", "backarc"]][:2].to_numpy().tolist() == [
        ["21", "TF", 1, 0],
        ["22", "NF", 0, 1],
    ]
    assert np.isnan([records.backarc[2], records.ztor[1]]).all()
    assert not any(note.warning for note in flatfile.notes)


def test_real_new_zealand_against_its_cells(shared):
    path = shared / "cases" / "real" / "new_zealand.csv"
    raw, flatfile = pd.read_csv(path, na_values=[-99999]), read(path.read_bytes())
    assert (len(flatfile.records), flatfile.records.event_id.nunique()) == (4284, 277)
    assert flatfile.records.tectonic.tolist() == raw.TectClass.str.lower().tolist()
    np.testing.assert_allclose(flatfile.motions[PGV], 100 * raw.PGV_RotD50)
    np.testing.assert_allclose(flatfile.motions[sa(0.075)], raw["f13.3333SA_RotD50"])
    np.testing.assert_array_equal(flatfile.usable(sa(0.04)), (raw.fmin <= 25) & (raw.fmax >= 25))
    np.testing.assert_allclose(flatfile.records[["rrup", "hypo_lat", "lat"]], raw[["Rrup_km", "HypLat", "StationLat"]])


def test_real_nga_sub_against_its_cells(shared):
    path = shared / "cases" / "real" / "nga_sub_interface.csv"
    raw, flatfile = pd.read_csv(path, na_values=[-999], low_memory=False), read(path.read_bytes(), units="g")
    assert (len(flatfile.records), flatfile.records.event_id.nunique()) == (1401, 23)
    for imt, header in {PGA: "PGA_g", PGV: "PGV_cm_sec", sa(7): "T = 7.0"}.items():
        np.testing.assert_allclose(flatfile.motions[imt], raw[header])
    np.testing.assert_allclose(flatfile.records.rrup, raw.ClstD_km)
    assert not any(note.warning for note in flatfile.notes)


def test_gmprocess_reads_alike_under_either_header(shared):
    new = (shared / "cases" / "real" / "gmprocess_2_8.csv").read_bytes()
    assert_same(read(new), read((shared / "data" / "formats" / "gmprocess.csv").read_bytes()))
    table = pd.read_csv(io.BytesIO(new))
    other = table.assign(**{"SA(T=1.0000, D=0.100)": 9, "H2Highpass": 2})
    assert read(as_bytes(other)).motions[sa(1)] == pytest.approx(table["SA(T=1.0000, D=0.050)"] / 100)
    assert (read(as_bytes(other)).records.max_period <= 0.4).all()
