"""Selection by any column, date and place, and merged earthquakes, against the raw cells."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openquake.hazardlib.geo.geodetic import geodetic_distance

from gmweb import GmwebError, Study
from gmweb.cli import main
from gmweb.flatfile.places import Circle, drawn_corners, parse_area
from gmweb.flatfile.selection import parse_selection
from tests.support import EXAMPLE_FILE, as_bytes, plain_table

QUICK = {"models": ["BooreEtAl2014"], "imts": ["PGA"]}
TABLE = plain_table().assign(
    record_id=np.arange(60),
    event_time=lambda own: "201" + own.event_id.str[1] + "-12-31T23:59:30",
    hypo_lon=np.tile([178, 179.5, -179.5, 181, 170, np.nan], 10),
    hypo_lat=-38.0,
    tectonic=np.tile(["crustal", "crustal", "slab", "interface", "crustal", ""], 10),
    Owner=np.repeat(["Geo Net", "Aville, North", "", "USGS"], 15),
    Grade=np.repeat([326.0, 0.5, -999, 10], 15),
    Checked=np.repeat(["2020-01-05", "2021-03-04"], 30),
)


def kept(select, files=None):
    return Study(files or as_bytes(TABLE), select=select, **QUICK).records().record_id.astype(int).tolist()


@pytest.mark.parametrize(
    ("select", "query"),
    [
        ({"tectonic": "Crustal,slab"}, "tectonic in ['crustal', 'slab']"),
        ({"owner": " geonet , usgs"}, "Owner in ['Geo Net', 'USGS']"),
        ({"Owner": "Aville, North"}, "Owner == 'Aville, North'"),
        ({"Owner": '"Aville, North",USGS'}, "Owner in ['Aville, North', 'USGS']"),
        ({"Grade": "326,0.50"}, "Grade in [326, 0.5]"),
        ({"Grade": {10, 326}}, "Grade in [326, 10]"),
        ({"Grade": ":10"}, "Grade in [0.5, 10]"),
        ({"Grade": (0.5, 326)}, "Grade > 0"),
        ({"Checked": "2021-01-01:"}, "record_id >= 30"),
        ({"record_id": [3.0, 7]}, "record_id in [3, 7]"),
        ({"event_time": "2011-12-31:2012-12-31"}, "event_id in ['E1', 'E2']"),
        ({"event_time": (None, 2011)}, "event_id in ['E0', 'E1']"),
        ({"event_time": "2014-12-31T23:59:31:"}, "event_id == 'E5'"),
        ({"within": (180, -38, 100)}, "event_id in ['E1', 'E2', 'E3']"),
        ({"area": [(179, -39), (-179, -39), (-179, -37), (179, -37)]}, "event_id in ['E1', 'E2', 'E3']"),
        ({"area": "180 -39, 182 -39, 182 -37, 180 -37", "Owner": "USGS"}, "event_id in ['E2', 'E3'] and Grade == 10"),
    ],
)
def test_a_selection_keeps_what_the_cells_say_and_survives_json(select, query):
    assert kept(select) == TABLE.query(query).record_id.tolist()
    selection = parse_selection(select)
    assert parse_selection(json.loads(json.dumps(selection.arguments()))) == selection


@pytest.mark.parametrize(
    ("select", "message"),
    [
        (
            {"Owner": "USGS,CGS"},
            "'CGS' for Owner. The records have 'Aville, North', 'Geo Net' and 'USGS'",
        ),
        ({"Owner": "1:2"}, "Row 2, column 'Owner' holds 'Geo Net'"),
        ({"vs3": (1, 2)}, "Did you mean vs30"),
        ({"Ownr": "USGS"}, "Did you mean Owner"),
        ({"country": "NZ"}, "no column country"),
        ({"station_area": [(0, 0), (1, 0), (1, 1)]}, "where its stations are"),
    ],
)
def test_a_selection_that_the_file_cannot_meet(select, message):
    with pytest.raises(GmwebError, match=message):
        kept(select)


def test_unknown_values_are_counted_apart():
    study = Study(as_bytes(TABLE), select={"tectonic": "crustal", "Owner": "USGS"}, **QUICK)
    counts = study.record_counts().set_index("rule").PGA
    crustal = TABLE[TABLE.tectonic == "crustal"]
    assert counts["Tectonic class unknown, so not selected"] == 10
    assert counts["Outside the selection (Tectonic class: Active crust)"] == 20
    assert counts["Owner unknown, so not selected"] == (crustal.Owner == "").sum()
    assert counts["Records used"] == (crustal.Owner == "USGS").sum()


def test_headers_of_joined_files_with_blank_rows():
    first = as_bytes(TABLE[:20]).replace(b"\nE3", b"\n\nE3")
    files = [first, as_bytes(TABLE[20:50].drop(columns="Owner")), as_bytes(TABLE[50:].iloc[:, ::-1])]
    assert kept({"Owner": ["USGS", "Aville, North"]}, files) == [*range(15, 20), *range(50, 60)]


def test_the_command_line_against_the_raw_cells(capsys):
    raw = pd.read_csv(EXAMPLE_FILE)
    km = geodetic_distance(-118, 34, raw["Hypocenter Longitude (deg)"], raw["Hypocenter Latitude (deg)"])
    expected = raw[(km <= 100) & (raw.YEAR >= 1987) & raw["Preferred NEHRP Based on Vs30"].isin(["C", "D"])]
    flags = ["--within", "-118", "34", "100", "--select", "event_time=1987-01-01:", "--imts", "PGA"]
    assert main(["inspect", "example", *flags, "--select", "Preferred NEHRP Based on Vs30=c,d"]) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert len(found) and found.record_id.tolist() == expected["Record Sequence Number"].tolist()


@given(st.floats(-180, 360), st.floats(-80, 80), st.floats(1, 900), st.floats(1, 300))
def test_circles_and_boxes_hold_the_same_places_wherever_they_are(lon, lat, km, width):
    circle = Circle(lon, lat, km)
    np.testing.assert_allclose(geodetic_distance(lon, lat, *circle.outline()), km, rtol=1e-6)
    assert circle.holds(*Circle(lon - 360, lat, 0.999 * km).outline()).all()
    assert not circle.holds(*Circle(lon, lat, 1.001 * km).outline()).any()
    box = parse_area("area", drawn_corners([lon, lon + width], [lat, lat + 5]))
    across = (lon + np.array([-0.1, 0.1, width / 2, width - 0.1, width + 0.1])) % 360
    assert box.holds(across, np.full(5, lat + 1)).tolist() == [False, True, True, True, False]


def test_a_merge_gives_the_results_of_the_corrected_file_and_is_stored_and_undone(tmp_path):
    split = TABLE.assign(event_id=TABLE.event_id.mask(TABLE.record_id.isin([0, 6, 12]), "again"))
    select = {"event_time": ":2014", "within": (180, -38, 2000), "Owner": ["USGS", "Geo Net"]}
    study = Study(as_bytes(split), merge=[("AGAIN", "E0")], **QUICK).replace(select=select)
    study.save(tmp_path / "a.gmweb")
    opened, right = Study.open(tmp_path / "a.gmweb"), Study(as_bytes(TABLE), select=select, **QUICK)
    pd.testing.assert_frame_equal(opened.residual_terms("events"), right.residual_terms("events"))
    assert "One earthquake, two ids" not in set(opened.checks().check)
    assert any("again is merged into E0" in note for note in opened.notes())
    assert "One earthquake, two ids" in set(opened.replace(merge=None).checks().check)
    assert "again" in set(opened.replace(flatfile=as_bytes(split[:-1])).records().event_id)
    assert 0 not in set(
        opened.replace(exclude=[("record", "0", "clipped", "again at S0")]).records().record_id.map(int)
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"merge": [("E1", "E9")]}, "No record has 'E9'"),
        ({"merge": [("E1", "E2"), ("E2", "E1")]}, "into itself"),
        ({"merge": [("E1", "E2"), ("E1", "E3")]}, "already merged"),
        ({"merge": ("E1", "E2")}, "two earthquake ids"),
        ({"merge": {"E1": "E2"}, "exclude": [("earthquake", "E1", "doubtful")]}, "both excluded and merged"),
    ],
)
def test_bad_merges(arguments, message):
    with pytest.raises(GmwebError, match=message):
        Study(as_bytes(TABLE), **QUICK, **arguments).records()
