import pandas as pd
import pytest

from gmweb import GmwebError
from gmweb.flatfile.selection import parse_selection, select_records
from tests.support import ESM, EXAMPLE_FILE, read


def test_ends_are_included_and_each_rule_counts_what_reached_it():
    selection = parse_selection({"rjb": (None, 25.5), "mag": (5.2, 6.3), "mechanism": ["reverse"]})
    selected = select_records(read(ESM).records, selection)
    assert selected.rows.tolist() == [0, 1]
    assert list(selected.removed.values()) == [1, 1, 0, 1]


def test_bertins_preset_against_the_raw_cells(example):
    raw = pd.read_csv(EXAMPLE_FILE)
    expected = raw[
        raw["Earthquake Magnitude"].between(5, 7.3)
        & raw["Joyner-Boore Dist. (km)"].between(4, 150)
        & raw["Vs30 (m/s) selected for analysis"].between(300, 1200)
        & (raw["Mechanism Based on Rake Angle"] <= 2)
    ]
    study = example.replace(select="bertin")
    assert study.records().record_id.astype(int).tolist() == expected["Record Sequence Number"].tolist()
    assert study.record_counts().set_index("rule").loc["Vs30 unknown, so not selected"].gt(0).all()


@pytest.mark.parametrize(
    ("select", "message"),
    [
        ({"mag": (7, 5)}, "reversed"),
        ({"mag": (5, "big")}, "two numbers"),
        ({"mag": "57"}, "two numbers"),
        ({"mag": (float("nan"), 7)}, "two numbers"),
        ({"event_time": "2010-13-01:"}, "two dates"),
        ({"event_time": "01/02/2010:"}, "two dates"),
        ({"event_time": "2011:2010"}, "reversed"),
        ({"tectonic": "deep"}, "not a tectonic class"),
        ({"network": ""}, "names no value"),
        ({"within": (38, 122, 50)}, "latitude"),
        ({"within": (1, 2)}, "radius"),
        ({"area": [(0, 0), (1, 1)]}, "from 3"),
        ({"area": [(0, 0), (1, 1), (2, 2)]}, "enclose nothing"),
        (5, "goes by column"),
        ({"mechanism": "XX"}, "not a mechanism"),
        ("nobody", "not a preset"),
    ],
)
def test_bad_selections(select, message):
    with pytest.raises(GmwebError, match=message):
        parse_selection(select)
