"""Values read from each format, against the raw cells."""

import numpy as np
import pandas as pd
import pytest

from gmweb import GmwebError
from gmweb.flatfile.formats import FORMATS
from gmweb.imt import PGA, PGV, sa
from tests.support import ESM, EXAMPLE_FILE, NGA, notes_of, read

G = 980.665
close = np.testing.assert_allclose


def test_esm_component_is_the_geometric_mean_of_signed_peaks_else_rotd50():
    flatfile = read(ESM)
    assert flatfile.format == "ESM 2018"
    assert list(flatfile.motions) == [PGA, PGV, sa(0.1), sa(1)]
    close(flatfile.motions[PGA][:3] * G, [60, 12, 14])
    close(flatfile.motions[PGV][:3], [4, 1, 2])
    assert "RotD50 for 1 record" in notes_of(flatfile)


def test_esm_default_rules():
    flatfile = read(ESM)
    records = flatfile.records
    close(records.mag, [6.3, 6.3, 5.2, np.nan, 4.5])
    close(records.rake, [90, 90, -45, np.nan, -90])
    assert records.mechanism.tolist() == ["TF", "TF", "NS", "U", "NF"]
    close(records.vs30[:3], [400, 620.5, 300])
    close(records.vs30measured[:3], [1, 0, 0])
    close(records[["rhypo", "rjb", "rrup"]][:2], [[10, 6, 10], [np.hypot(30, 8), 25.5, 27]])
    close(records.max_period[:3], [4, 1.6, np.nan])
    assert records.station_id.tolist()[:3] == ["AA.ÅRE", "BB.ÅRE", "NA.007"]
    assert records.region_name[2] == "NA"
    assert records.event_time[0] == "2001-02-13T04:05:06"
    assert {fill.column: fill.n_records for fill in flatfile.fills}.items() >= {"rake": 3, "vs30": 2, "rjb": 4}.items()
    assert "point source for 1 record above Mw 6" in notes_of(flatfile)
    assert "No moment magnitude is given for 1 record" in notes_of(flatfile)


def test_esm_web_service_reads_like_esm_2018():
    header, body = ESM.split("\n", 1)
    header = header.lower().replace("event_id", "esm_event_id").replace("m_sec", "m_s")
    flatfile = read(f"{header}\n{body}".replace(";", ","))
    assert flatfile.format == "ESM web service"
    pd.testing.assert_frame_equal(flatfile.records, read(ESM).records)


def test_nga_west2_default_rules():
    flatfile = read(NGA)
    records = flatfile.records
    assert (flatfile.format, flatfile.component) == ("NGA-West2", "RotD50")
    assert records.record_id.tolist() == ["7", "8", "9", "10"]
    assert records.event_time.tolist()[1:] == ["1990-02-07T04:35:00", "1991-11-30", "1992-01-01T00:00:00"]
    close(records.mag, [6.5, 6.5, 5.5, np.nan])
    close(records.rake, [100, 100, -90, 0])
    close(records.repi, [20, 40, 24, 24])
    close(records.vs30measured, [1, np.nan, 0, 1])
    close(records.z2pt5, [2.5, np.nan, 0.9, 0.9])
    close(records.max_period, [4, 2, np.nan, 8])
    close(flatfile.motions[sa(10)], [0.001, np.nan, 0.0002, 0.0001])


def test_other_damping_is_refused_and_other_percentiles_are_named():
    with pytest.raises(GmwebError, match="2 % damping"):
        read(NGA.replace(",5,50", ",2,50"))
    assert read(NGA.replace(",5,50", ",5,100")).component == "RotD100"


def test_usable_band_includes_its_end_and_spares_peak_values():
    flatfile = read(ESM)
    assert flatfile.usable(sa(1.6)).tolist() == [True] * 5
    assert flatfile.usable(sa(1.6001)).tolist() == [True, False, True, True, True]
    assert flatfile.usable(sa(50)).tolist() == [False, False, True, False, False]
    assert flatfile.usable(PGV).all()


def test_periods_are_interpolated_in_logs_and_never_extrapolated():
    flatfile = read(ESM)
    close(flatfile.observed(sa(np.sqrt(0.1)))[0] * G, np.sqrt(200 * 20))
    for period in (0.09, 1.1):
        with pytest.raises(GmwebError, match=r"SA from 0\.1 to 1 s"):
            flatfile.observed(sa(period))
    with pytest.raises(GmwebError, match="does not cover PGV"):
        read("event_id,mag,rjb,SA(0.1),SA(1)\na,5,5,1,1").observed(PGV)


def test_filled_predictors_agree_with_openquake():
    from openquake.hazardlib.site import calculate_z1pt0, calculate_z2pt5

    records = read(ESM).records
    vs30, country = records.vs30.to_numpy(), ["USA"] * 5
    close(records.z1pt0, calculate_z1pt0(vs30, country), rtol=1e-3)
    close(records.z2pt5, calculate_z2pt5(vs30, country))
    # Mw 6.3 reverse: W = 10^(-1.61 + 0.41 * 6.3), with 60 % of it above the hypocentre at 8 km.
    close(records.loc[0, ["dip", "width", "ztor"]].astype(float), [40, 9.397, 4.376], atol=1e-3)
    close(np.hypot(records.rx, records.ry0), records.rjb)
    assert (records.rx < 0).all()


def check_nga(path):
    raw, flatfile = pd.read_csv(path, na_values=[-999]), read(path.read_bytes())
    headers = [
        "Earthquake Magnitude",
        "ClstD (km)",
        "Joyner-Boore Dist. (km)",
        "Rx",
        "Vs30 (m/s) selected for analysis",
    ]
    close(flatfile.records[["mag", "rrup", "rjb", "rx", "vs30"]], raw[headers])
    close(flatfile.motions[sa(0.075)], raw["T0.075S"])
    close(flatfile.motions[PGV], raw["PGV (cm/sec)"])
    return raw, flatfile.records


def test_example_against_its_cells():
    _, records = check_nga(EXAMPLE_FILE)
    assert (len(records), records.event_id.nunique()) == (928, 25)


def test_full_width_nga_against_its_cells(shared):
    raw, records = check_nga(shared / "data/formats/nga_west2_full_width.csv")
    beyond_the_end = (raw["Ry 2"].abs() - raw["Fault Rupture Length for Calculation of Ry (km)"] / 2).clip(lower=0)
    close(records.ry0, beyond_the_end, atol=0.3)


@pytest.mark.parametrize(("name", "separator"), [("formats/esm_2018.csv", ";"), ("esm_web_service_balkans.csv", ",")])
def test_real_esm_against_its_cells(shared, name, separator):
    path = shared / "data" / name
    raw, flatfile = (
        pd.read_csv(path, sep=separator, low_memory=False).rename(columns=str.lower),
        read(path.read_bytes()),
    )
    close(flatfile.records.mag, raw.emec_mw.fillna(raw.mw))
    close(flatfile.records.rjb, raw.jb_dist.fillna(raw.epi_dist))
    close(flatfile.motions[PGA], np.sqrt(np.abs(raw.u_pga * raw.v_pga)) / G)
    close(flatfile.motions[sa(10)], np.sqrt(raw.u_t10_000 * raw.v_t10_000) / G)


def test_an_impossible_value_is_reported_once():
    flatfile = read(NGA.replace("Hypocenter Depth (km)", "Dip (deg)").replace(",2,10,20,", ",2,95,20,"))
    assert notes_of(flatfile).count("Row 2, column 'Dip (deg)' holds '95'") == 1


GEM = """\
orig_db,eq_st_combo,event_id,event_time,ev_depth_km,fm_type_code,Mw,station_code,st_backarc,vs30_m_sec,\
vs30_meas_type,z1pt0 (m),epi_dist,Ry0_dist,U_pga,V_pga,rotD50_pga
A,x,Q1,10/26/2016 17:10,8,NF,5.5,S1,1,432,inferred,120,20,-6.5,-40,90,61
B,y,Q2,5/23/1992 1:30,9,TF,6,S2,no info provided,500,measured,,30,2,,,14
"""
EGSIM = """\
gmid,event_id,station_id,event_depth,magnitude,rake,rupture_width,depth_top_of_rupture,rjb,vs30,vs30measured,\
backarc,z1,z2pt5,longest_period,PGA,PGV,SA(0.010)
r1,5,AA-1,8.5,7.1,-1,30,1.5,106,946,True,False,11.5,0.47,32,0.044,17.3,0.045
"""
SMTK = """\
record_id,event_id,event_country,year,month,day,hour,minute,second,hypocenter_depth,magnitude,magnitude_type,rake_1,\
style_of_faulting,vs30,vs30_measured,z1.0,z2.5,joyner_boore_distance,acceleration_unit,hp_h1,hp_h2,PGA,SA(0.010)
1,1,Erewhon,1935,10,31,18,38,7,6,6,Mw,,RO,593,2,80,3140,2.5,g,0.1,0.2,0.15,0.16
2,2,Erewhon,1940,1,2,,,,9,6.5,Mw,,S,250,1,,,12,cm/s/s,,,98.0665,196.133
"""
GMPROCESS = """\
EarthquakeId,EarthquakeTime,EarthquakeDepth,EarthquakeMagnitude,EarthquakeMagnitudeType,Network,DataProvider,\
StationCode,EpicentralDistance,Highpass,PGA,PGV,Vs30_mps_CA_map,Vs30_mps_slope,Measured_VS30
xx1,2019-07-04T17:02:55.340000Z,10.6,4.4,mww,AZ,D,ONE,25,0.4,1.2,0.5,686,584,700
xx1,2019-07-04T17:02:55.340000Z,10.6,4.4,mww,AZ,D,TWO,25,0.4,1.2,0.5,686,584,
xx2,2019-07-05T17:02:55Z,10.6,3.9,ml,AZ,D,TRE,25,0.4,1.2,0.5,,584,
"""


@pytest.mark.parametrize(
    ("text", "name", "pga", "expected"),
    [
        (
            GEM,
            "GEM global",
            [60 / G, 14 / G],
            {"backarc": [1, np.nan], "ry0": [6.5, 2], "vs30measured": [0, 1]}
            | {"event_time": ["2016-10-26T17:10:00", "1992-05-23T01:30:00"]},
        ),
        (
            EGSIM,
            "eGSIM",
            [0.044],
            {"record_id": ["r1"], "mag": [7.1], "hypo_depth": [8.5], "ztor": [1.5], "width": [30], "z1pt0": [11.5]}
            | {"z2pt5": [0.47], "max_period": [32], "vs30measured": [1], "backarc": [0]},
        ),
        (
            SMTK,
            "SMTK template",
            [0.15, 0.1],
            {"rake": [45, 0], "vs30measured": [0, 1], "rjb": [2.5, 12], "max_period": [4, np.nan]}
            | {"event_time": ["1935-10-31T18:38:07", "1940-01-02"]},
        ),
        (
            GMPROCESS,
            "USGS gmprocess",
            [0.012] * 3,
            {"mag": [4.4, 4.4, np.nan], "vs30": [700, 686, 584], "vs30measured": [1, 0, 0], "max_period": [2] * 3}
            | {"station_id": ["AZ.ONE", "AZ.TWO", "AZ.TRE"], "mechanism": ["U"] * 3},
        ),
    ],
    ids=["GEM", "eGSIM", "SMTK", "gmprocess"],
)
def test_other_formats(text, name, pga, expected):
    flatfile = read(text)
    assert flatfile.format == name
    close(flatfile.motions[PGA], pga)
    pd.testing.assert_frame_equal(flatfile.records[list(expected)], pd.DataFrame(expected), check_dtype=False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [(",PGA,", ",PGA (g),", "Row 3 .* 'cm/s/s', but a header says g"), (",cm/s/s,", ",ft,", "Row 3 .* 'ft'")],
)
def test_a_column_of_units_must_be_clear(old, new, message):
    with pytest.raises(GmwebError, match=message):
        read(SMTK.replace(old, new))


def test_common_words_do_not_make_a_format():
    assert read("event_id,magnitude,event_depth,rjb,PGA (g)\na,5,8,2,3").format == "plain table"


@pytest.mark.parametrize(
    ("name", "form", "columns", "motions"),
    [
        (
            "gem_global",
            "GEM global",
            {"mag": "Mw", "hypo_depth": "ev_depth_km", "vs30": "vs30_m_sec", "repi": "epi_dist", "lat": "st_latitude"},
            lambda raw: {
                PGA: np.sqrt(np.abs(raw.U_pga * raw.V_pga)).fillna(raw.rotD50_pga) / G,
                sa(1): np.sqrt(raw.U_T1_000 * raw.V_T1_000).fillna(raw.rotD50_T1_000) / G,
            },
        ),
        (
            "egsim",
            "eGSIM",
            {"mag": "magnitude", "hypo_depth": "event_depth", "z1pt0": "z1", "max_period": "longest_period"}
            | {name: name for name in ("rjb", "rrup", "rx", "rake", "vs30", "z2pt5", "xvf", "region")},
            lambda raw: {PGA: raw.PGA, PGV: raw.PGV, sa(0.667): raw["SA(0.667)"]},
        ),
        (
            "smtk_template",
            "SMTK template",
            {"mag": "magnitude", "rrup": "rupture_distance", "rjb": "joyner_boore_distance", "vs30": "vs30"},
            lambda raw: {PGA: raw["PGA (g)"], PGV: raw["PGV (cm/s)"], sa(0.2): raw["SA(0.200)"]},
        ),
        (
            "gmprocess",
            "USGS gmprocess",
            {"mag": "EarthquakeMagnitude", "rrup": "RuptureDistance", "repi": "EpicentralDistance"},
            lambda raw: {PGA: raw.PGA / 100, PGV: raw.PGV, sa(1): raw["SA(1.000)"] / 100},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_real_files_against_their_cells(shared, name, form, columns, motions):
    path = shared / "data" / "formats" / f"{name}.csv"
    raw, flatfile = pd.read_csv(path, na_values=[-999]), read(path.read_bytes())
    assert flatfile.format == form
    close(flatfile.records[list(columns)], raw[list(columns.values())])
    for imt, expected in motions(raw).items():
        close(flatfile.motions[imt], expected)
    if name == "smtk_template":
        close(flatfile.records.z2pt5[raw["z2.5"].notna()], raw["z2.5"].dropna() / 1000)
    if name == "gmprocess":
        close(flatfile.records.vs30, raw.Measured_VS30.fillna(raw.Vs30_mps_CA_map).fillna(raw.Vs30_mps_slope))


def test_every_real_file_is_recognised(shared):
    formats = [
        read(path.read_bytes()).format for path in [*shared.glob("data/**/*.csv"), *shared.glob("cases/real/*.csv")]
    ]
    assert set(formats) == {form.name for form in FORMATS}
