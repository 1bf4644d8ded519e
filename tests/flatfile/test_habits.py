"""Headers by their meaning, layouts, units in prose and other ways to write a number: all read as the clean file."""

import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmweb import GmwebError
from gmweb.flatfile.columns import COLUMNS, Column
from gmweb.flatfile.measures import measure_of
from gmweb.flatfile.numbers import read_numbers
from gmweb.imt import PGA, PGV, sa
from tests.support import as_bytes, assert_same, notes_of, read

CASES = Path(__file__).parent / "cases"
CLEAN = (CASES / "clean.csv").read_text()
HEADER, BODY = CLEAN.split("\n", 1)
TABLE = pd.read_csv(io.StringIO(CLEAN))
IN_GAL = TABLE.assign(**{name: TABLE[name] * 980.665 for name in ("PGA", "SA(1.0)")}).to_csv(index=False)


def case(name, **options):
    return read((CASES / name).read_bytes(), **options)


def assert_clean(flatfile):
    pd.testing.assert_frame_equal(flatfile.records, read(CLEAN).records)
    assert list(flatfile.motions) == [PGA, sa(1)]
    np.testing.assert_allclose(list(flatfile.motions.values()), TABLE[["PGA", "SA(1.0)"]].T, rtol=1e-4)


@pytest.mark.parametrize(
    "name", ["units_above_header.csv", "unit_in_title.csv", "footnote.csv", "spaces.txt", "headers.csv"]
)
def test_files_that_read_as_the_clean_one(name):
    assert_clean(case(name))


def test_the_notes_say_how_a_header_was_read():
    assert "'Rjb km' as Rjb in km, 'Vs30 m/s' as Vs30 in m/s and 'PSA(T=1.0) (g)' as SA(1.0)" in notes_of(
        case("headers.csv")
    )


def aligned(table, **options):
    return table.to_string(index=False, **options)


@pytest.mark.parametrize(
    "text",
    [
        "Event ID,Moment magnitude,Joyner-Boore distance [km],V_S30 (m/s),PGA_RotD50_g,PSA 1.0 s (g)\n" + BODY,
        'eq_no,MW,"Distance (Rjb)",VS30_mps,Peak ground acceleration (g),"SA(T=1.0, D=0.05) g"\n' + BODY,
        "Earthquake,M,R_JB_km,Vs30,pga_h,f1.0000SA\n" + BODY,
        "Earthquake,,Path,Site,Motion (g),\nID,Mw,Rjb,Vs30,PGA,SA(1.0)\n" + BODY,
        "event_id,mag,rjb,vs30,PGA (g),PSA (g)\n,,,,,1.0\n" + BODY,
        "Survey of 2020 by G. Smith, PGA above 0.01 g\n" + CLEAN,
        "Distances in km; accelerations are in cm/s²\n" + IN_GAL,
        ",,,,Acceleration (gal),\n" + IN_GAL,
        IN_GAL + "\n* All accelerations in cm/s/s.\nSource: Smith, 2020\n",
        CLEAN + "Mean,6,40,500,0.1,0.04\n",
        CLEAN.replace("\nB,6.4,8", f"\nThe second earthquake,,,,,\n# checked\n{HEADER}\nB,6.4,8"),
        re.sub(r"\n[AB],...,(35|70|28|90)", r"\n,,\1", CLEAN),
        CLEAN.replace(",12,", ",12 km,").replace(",35,", ",35000 m,").replace("0.11", "1.1D-01").replace("400", "400*"),
        CLEAN.replace("0.015", "1.5×10⁻²").replace("5.6", "Mw 5.6").replace("0.26", "26 %g").replace(",8,", ',"8,0",'),
        "# " + aligned(TABLE).replace("\n", "\n  "),
        "A title\n" + aligned(TABLE.rename(columns={"event_id": "Event id", "rjb": "Rjb (km)"})) + "\nSource: ours",
        aligned(TABLE.assign(place=["Big Bear", "", "Anza", "", "", "El Centro 5"]), justify="right"),
        "event_id mag rjb vs30 PGA      SA(1.0)\n             km  m/s  cm/s2    cm/s2\n"
        + IN_GAL.split("\n", 1)[1].replace(",", " "),
    ],
)
def test_habits(text):
    assert_clean(read(text))


def test_merged_cells_of_a_workbook():
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Records of the survey"])
    sheet.append(["Event", "Mw", "Rjb", "Vs30", "Acceleration (m/s2)"])
    sheet.append([None, None, None, None, "PGA", "SA(1.0)"])
    for row in TABLE.itertuples(index=False):
        sheet.append([*row[:4], row[4] * 9.80665, row[5] * 9.80665])
    for cells in ("A1:F1", "A2:A3", "B2:B3", "C2:C3", "D2:D3", "E2:F2", "A4:A6", "B4:B6", "A7:A9", "B7:B9"):
        sheet.merge_cells(cells)
    book.save(out := io.BytesIO())
    assert_clean(read(out.getvalue()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PGA in g; SA in cm/s2\n" + CLEAN, "says 'PGA in g; SA in cm/s2'. Which unit"),
        (IN_GAL.replace("mag", "Mw"), r"units of column 'PGA'.* fit cm/s2 best"),
        (CLEAN.replace("rjb", "Rjb_km").replace("vs30", "JB distance"), "Both column 3 .* and column 4"),
        (CLEAN.replace("mag", "ML"), "no magnitude column"),
        (CLEAN.replace("mag", "M").replace("5.6", "5").replace("6.4", "6"), "does not look like magnitudes"),
        (CLEAN.replace("0.015", "<0.02"), "Row 4, column 'PGA' holds '<0.02', which is a limit"),
        (CLEAN.replace(",12,", ",12 miles,"), "Row 2, column 'rjb' holds '12 miles', whose unit cannot become km"),
        (CLEAN.replace("vs30", "Vs30 m/s").replace("mag", "Mw").replace("620", "rock"), "Row 3, .* holds 'rock'"),
        (CLEAN + "B,6.4\n", "Row 8 has 2 fields"),
        (CLEAN.replace(",", "  ").replace("620  ", ""), "Row 3 has 5 fields"),
    ],
)
def test_doubt_is_put_to_the_user(text, message):
    with pytest.raises(GmwebError, match=message):
        read(text)


def test_the_vertical_is_never_taken_for_the_motion():
    assert case("vertical_first.csv").motions[PGA] == pytest.approx(TABLE.PGA)
    vertical = case("vertical_first.csv", rules={"component": "vertical"}, units="g")
    assert vertical.motions[PGA] == pytest.approx(0.45 * TABLE.PGA)
    for labels in ("H1,H2,V", "NS,EW,UD", "X,Y,Z", "U,V,W", "L,T,V"):
        header = ",".join(f"PGA_{label} (g)" for label in labels.split(","))
        assert read(f"event_id,mag,rjb,{header}\na,5,2,0.1,-0.4,0.9").motions[PGA] == pytest.approx([0.2])


@pytest.mark.parametrize(
    "header",
    [
        *("Epsilon_Phi_pt7", "T5_95", "T5-75", "D5_95", "T90", "T1", "T0", "Tp", "PGA_time", "PGA_resid", "res_T0.2"),
        *("PGA_pred", "sigma_SA(1.0)", "PSV(1.0)", "SD(1.0)", "f1.0FAS", "PGA/PGV", "SA005", "1.0", "0.5 Hz", "PGD"),
    ],
)
def test_what_is_not_a_motion(header):
    assert list(read(f"event_id,mag,rjb,PGV (cm/s),{header}\na,5,2,1,1").motions) == [PGV]


@given(st.sampled_from([0.01, 0.03, 0.075, 0.15, 0.3, 0.75, 1.5, 3, 7.5, 10]), st.integers(0, 5))
def test_any_spelling_of_a_period(period, form):
    dotted = f"{period:.3f}"
    spellings = ["PSA(T={}s)", "T = {}", "Sa_{}_RotD50", "pSA_{}", "T{}S", "f{1:.4f}SA"]
    header = spellings[form].replace("{}", "{0}").format(dotted.replace(".", "pt") if form == 4 else dotted, 1 / period)
    assert measure_of(header).imt == sa(period)


def test_logarithms_are_noticed_and_read_as_told():
    with pytest.raises(GmwebError, match=r"look like logarithms.*fit log10 %g best"):
        case("log_motions.csv")
    assert_clean(case("log_motions.csv", units="log10 %g"))
    logs = np.log(TABLE[["PGA", "SA(1.0)"]])
    assert_clean(read(as_bytes(TABLE.assign(**logs).rename(columns={"PGA": "ln(PGA) g", "SA(1.0)": "SA(1.0) (ln g)"}))))
    for values, unit in ((logs, "ln g"), ((logs + np.log(980.665)) / np.log(10), "log10 cm/s2")):
        with pytest.raises(GmwebError, match=f"look like logarithms.*fit {unit} best"):
            read(as_bytes(TABLE.assign(**values).drop(columns="SA(1.0)")))


def test_signed_peaks_and_codes_for_no_value_are_no_logarithms():
    table = TABLE.assign(PGA=TABLE.PGA * [-1, 1, -1, 1, -1, 1], **{"SA(1.0)": [-1, -1, 0.1, 0.1, 0.1, 0.1]})
    assert len(read(as_bytes(table)).records) == 6


def test_a_place_or_a_depth_goes_by_its_values():
    quakes, stations = [38.0] * 3 + [39.0] * 3, [38.1, 38.3, 38.6, 39.1, 39.2, 39.8]
    for lat, lon in (("lat", "lon"), ("Latitude", "Longitude")):
        records = read(as_bytes(TABLE.assign(**{lat: quakes, lon: quakes, "Depth": quakes}))).records
        assert (records.hypo_lat.tolist(), records.hypo_depth.tolist(), "lat" in records) == (quakes, quakes, False)
        flatfile = read(as_bytes(TABLE.assign(**{lat: stations, lon: stations, "Depth": stations})))
        assert (flatfile.records.lat.tolist(), flatfile.records.hypo_depth.count()) == (stations, 0)
        assert "'Depth' differs between the records of one earthquake" in notes_of(flatfile)


def test_basin_depths_dates_and_classes_by_their_meaning():
    more = {
        "Z1.0": 0.35,
        "Z2.5": 1800,
        "Date": "2001-02-03",
        "Time": "04:05:06",
        "Tectonic type": "Subduction IntraSlab",
    }
    record = read(as_bytes(TABLE.assign(**more))).records.iloc[0]
    assert record[["z1pt0", "z2pt5", "event_time", "tectonic"]].tolist() == [350, 1.8, "2001-02-03T04:05:06", "slab"]


def test_a_file_that_suffices_is_not_stopped_by_its_other_columns():
    flatfile = read(as_bytes(TABLE.assign(RSN=7, Rrup_km="far", Z1="x", **{"Focal depth": 5, "Event depth": 6})))
    assert_clean(flatfile)
    assert sum(note.warning for note in flatfile.notes) == 3


def test_a_stored_file_keeps_its_columns_and_still_opens():
    assert_same(read(as_bytes(TABLE.assign(Rrup_km=99)), legacy=True), read(CLEAN))
    assert "look like logarithms" in notes_of(case("log_motions.csv", legacy=True))
    assert case("unit_in_title.csv", legacy=True).corrected
    assert not read(CLEAN, legacy=True).corrected


@pytest.mark.parametrize(
    ("cells", "column", "comma", "values"),
    [
        (["1,200", "760", "1 050", "1'100.5"], "vs30", False, [1200, 760, 1050, 1100.5]),
        (["1.200", "760,5", "1.050,5"], "vs30", True, [1200, 760.5, 1050.5]),
        (["12.345", "0.5"], "rjb", True, [12.345, 0.5]),
        (["38.2°N", "12.5 S", "7°"], "lat", False, [38.2, -12.5, 7]),
        (["90-", "−45", "+3", "?"], "rake", False, [-90, -45, 3, np.nan]),
    ],
)
def test_other_ways_to_write_a_number(cells, column, comma, values):
    np.testing.assert_allclose([own.value for own in read_numbers(cells, COLUMNS[column], comma)], values)


@given(st.text("0123456789.,-+eEdx^ %/*'", max_size=8), st.booleans())
def test_a_number_that_python_reads_is_read_alike(cell, comma):
    (found,) = read_numbers([cell], Column("any"), comma)
    try:
        expected = float(cell)
    except ValueError:
        return
    assert found.value == expected or found.problem


def test_the_usable_band_at_both_ends_and_for_each_component():
    assert case("shortest_period.csv").usable(sa(0.05)).sum() == 6
    assert case("shortest_period.csv").usable(PGA).all()
    assert case("shortest_period.csv", rules={"usable_band": "ignore"}).usable(sa(0.05)).all()
    assert case("vertical_band.csv").usable(sa(2)).sum() == 9
    assert case("vertical_band.csv", rules={"component": "vertical"}).usable(sa(2)).sum() == 6


def test_slope_in_any_unit():
    tangents = np.tan(np.radians([1, 5, 10, 1, 5, 15]))
    for mapping in ({}, {"slope (deg)": "slope_deg"}, {"slope": "slope_deg"}):
        assert case("slope_degrees.csv", mapping=mapping).records.slope.tolist() == pytest.approx(tangents)
    assert case("slope_degrees.csv", mapping={"slope (%)": "slope_deg"}).records.slope[1] == 0.05
    with pytest.raises(GmwebError, match="furlongs, is not one that gmweb can convert to m/m"):
        case("slope_degrees.csv", mapping={"slope (furlongs)": "slope_deg"})
    bare = read((CASES / "slope_degrees.csv").read_text().replace("slope_deg", "slope"))
    assert "slope" not in bare.records
    assert "reaches 15, too much for m/m" in notes_of(bare)
