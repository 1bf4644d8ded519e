"""Sources, ruptures, scenarios and exclusions forgive what a flatfile's reader forgives."""

import pandas as pd
import pytest

from gmweb import GmwebError, Study
from gmweb.flatfile.exclusions import Exclusion, read_exclusions
from gmweb.hazard.sources import SeismicSource, parse_sources
from gmweb.intensity.observations import parse_observations
from gmweb.models.scenario_table import RATE, as_rows, parse_scenarios
from tests.flatfile.test_habits import CASES, TABLE
from tests.support import as_bytes


def rows(data, number="weight"):
    return [(own["mag"], own["rjb"], own[number]) for own in as_rows(parse_scenarios(data, number), number)]


def test_the_three_tables():
    assert parse_sources((CASES / "sources.csv").read_bytes()) == (
        SeismicSource("Zone A", 0, 120, 10, "SS", 0.08, 0.95, 5, 7.2),
    )
    assert rows((CASES / "ruptures.csv").read_bytes(), RATE) == [(6.5, 10, 0.002)]
    assert rows((CASES / "scenarios.csv").read_bytes()) == [(6.5, 10, 0.6), (7, 20, 0.4)]


@pytest.mark.parametrize(
    "text",
    [
        "No.,Fault,Moment magnitude,R_JB km,Annual rate,Remarks\n1,A,6.5,10,1/500,\nTotal,,,,0.002,\n",
        "Distances in m\nMw,Rjb,Rate (M>5)\n6.5,10000,2×10^-3\nSource: our own model",
        "mag  rjb  rate\n6.5   10  0.002",
        ",m,per year\nM,rjb,rate\n6.5,10 000,0.002",
    ],
)
def test_habits(text):
    assert rows(text.encode(), RATE) == [(6.5, 10, 0.002)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mag,rjb,rate,Dip\n6.5,10,0.002,45", "'Dip', which is none of them"),
        ("mag,rjb,rate (per century)\n6.5,10,0.2", "per century, is not one"),
        ("Mw,Rjb,Annual rate\n6.5,,0.2", "Row 2 has no 'Rjb'"),
        ("mag,rjb,name\n6.5,10,A", "It has no rate"),
    ],
)
def test_what_might_count_is_never_passed_over(text, message):
    with pytest.raises(GmwebError, match=message):
        rows(text.encode(), RATE)


def test_a_marked_row_is_not_taken_for_a_footnote():
    with pytest.raises(GmwebError, match="cannot be excluded"):
        read_exclusions(b"kind,id,reason\nrecord,7,clipped\n**station**,ANZ,in a dam")


def test_a_column_of_mechanisms_counts_whatever_its_name():
    assert parse_scenarios(b"mag,rjb,Style\n6.5,10,reverse")[0][0].mechanism == "TF"


def test_exclusions_match_ids_as_the_flatfile_reads_them():
    listed = b"Our list\nType;ID;Why;Checked by\nStations;326,0;in a dam;AB\n\nNotes: see the minutes"
    assert read_exclusions(listed) == (Exclusion("station", "326", "in a dam"),)
    data = as_bytes(TABLE.assign(station_id=[326.0, 1, 2, 326, 3, 4]))
    for given in (listed, [("station", "326.0", "x")], pd.DataFrame({"kind": ["station"], "id": 326.0, "reason": "x"})):
        assert len(Study(data, exclude=given).records()) == 4


def intensities(header, row):
    return dict(parse_observations((header + f"\n{row}" * 6).encode())[0])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("intensity,PGA,Peak ground velocity (m/s)", "6,0.1,0.08"),
        ("intensity,Peak acceleration (%g),Observed PGV", "6,10,8"),
        ("intensity,log10 PGA,RotD50 PGV", "6,-1,8"),
        ("intensity,PGA,RotD50 PGV,PGV", "6,0.1,7,8"),
        ("intensity,PGA,Vertical PGV,Observed PGV", "6,0.1,3,8"),
    ],
)
def test_a_motion_beside_intensities_is_read_under_any_header_that_a_flatfile_may_give_it(header, row):
    assert intensities(header, row) == pytest.approx({"intensity": 6, "PGA": 0.1, "PGV": 8})


def test_a_cell_that_must_have_a_value_is_not_to_be_emptied():
    with pytest.raises(GmwebError, match=r"holds 'about 8', which is not a number\..* Correct it\."):
        intensities("intensity,PGA,PGV", "6,0.1,about 8")
