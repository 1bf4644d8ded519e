"""Faults planted in real records are found, and the clean records raise no warning."""

import numpy as np
import pandas as pd
import pytest

from gmweb import Study
from gmweb.flatfile.triggering import find_truncation
from tests.support import ESM_SELECTION, EXAMPLE_FILE, as_bytes, plain_table

RAW = pd.read_csv(EXAMPLE_FILE, na_values=[-999])
ACCELERATIONS = ["PGA (g)", *RAW.filter(regex=r"^T\d").columns]
QUICK = {"models": ["BooreEtAl2014", "CauzziEtAl2014", "AkkarEtAlRjb2014"], "imts": ["PGA", "PGV", 0.2, 1]}


def flagged(table, check, **options):
    found = Study(as_bytes(table) if isinstance(table, pd.DataFrame) else table, **QUICK | options).checks()
    return found[found.check == check]


def scaled(which, factor, columns=ACCELERATIONS):
    table = RAW.copy()
    table.loc[which, columns] *= factor
    return table


def test_real_files_are_not_taken_for_wrong_units(example, shared):
    assert set(example.checks().check) - {"Late trigger"} == {"Outlier"}
    for select in (None, ESM_SELECTION):
        assert "file" not in set(Study(shared / "data" / "esm_web_service_balkans.csv", select=select).checks().kind)


@pytest.mark.parametrize("factor", [10, 100, 981])
@pytest.mark.parametrize("larger", [True, False])
def test_a_file_in_the_wrong_unit(factor, larger):
    [found] = (
        flagged(scaled(RAW.index, factor if larger else 1 / factor), "Amplitudes far off")
        .query("kind == 'file'")
        .detail
    )
    assert f"too {'large' if larger else 'small'}" in found
    assert found.endswith(f"a factor of {factor}.")


@pytest.mark.parametrize(
    ("kind", "column", "name", "factor"),
    [
        ("earthquake", "EQID", 127, 10),
        ("station", "Station Sequence Number", 326, 0.01),
        ("record", "Record Sequence Number", 953, 981),
    ],
)
def test_a_part_of_a_file_in_the_wrong_unit(kind, column, name, factor):
    found = flagged(scaled(RAW[column] == name, factor), "Amplitudes far off", imts=["PGA", 0.2, 1])
    assert found[["kind", "id"]].to_numpy().tolist() == [[kind, str(name)]]


def test_one_of_two_joined_files_in_the_wrong_unit():
    files = [as_bytes(RAW[:500]), as_bytes(scaled(RAW.index, 0.01)[500:])]
    assert flagged(files, "Amplitudes far off").query("kind == 'file'").id.tolist() == ["flatfile (2)"]


def test_pgv_in_metres():
    [detail] = flagged(scaled(RAW.index, 0.01, ["PGV (cm/sec)"]), "One measure far off").detail
    assert "PGV" in detail and detail.endswith("a factor of 100.")


@pytest.mark.parametrize(
    ("column", "factor", "check", "kind"),
    [
        ("T0.010S", 2, "SA(0.01) far from PGA", "record"),
        ("T1.000S", 40, "Outlier", "record"),
        ("Joyner-Boore Dist. (km)", 3, "Rjb above Rrup", "record"),
        ("Earthquake Magnitude", 1.02, "Two magnitudes", "earthquake"),
    ],
)
def test_one_wrong_cell(column, factor, check, kind):
    before = set(flagged(RAW, check).id)
    found = flagged(scaled(RAW["Record Sequence Number"] == 953, factor, [column]), check)
    assert set(found.id) - before == {"953" if kind == "record" else "127"}


def test_borehole_sensors_by_station_or_by_record():
    table = plain_table().assign(
        station_id=lambda own: [f"S{i // 6}" for i in own.index], sensor_depth=0, housing="Hut"
    )
    table.loc[[0, 1, 2, 3, 4, 5, 6], "sensor_depth"] = 100
    table.loc[12, "housing"] = "Borehole"
    found = flagged(table, "Borehole sensor", imts=["PGA"])
    assert found[["kind", "id"]].to_numpy().tolist() == [["station", "S0"], ["record", "7"], ["record", "13"]]


def test_one_earthquake_under_two_ids_and_basin_depths_in_the_wrong_unit():
    table = plain_table().assign(
        event_time=lambda own: "2001-02-0" + own.event_id.str[1].replace("0", "9") + "T04:05:06"
    )
    table.loc[0, "event_id"] = "again"
    assert flagged(table, "One earthquake, two ids", imts=["PGA"]).id.tolist() == ["again"]
    assert len(flagged(table.assign(z1pt0=0.3), "Basin depths too small", imts=["PGA"])) == 1
    assert len(flagged(table.assign(z1pt0=300, z2pt5=0.002), "Z1.0 below Z2.5", imts=["PGA"])) == 60


def test_findings_reach_the_notes_of_the_weights():
    notes = Study(as_bytes(scaled(RAW.index, 0.01)), **QUICK).notes()
    assert any(note.startswith("warning: Amplitudes far off: file") for note in notes)


def test_a_rake_that_contradicts_the_mechanism():
    table = plain_table().assign(rake=lambda own: own.event_id.map({"E1": 90, "E2": -150}).fillna(-90), mechanism="NF")
    assert flagged(table, "Rake against mechanism", imts=["PGA"]).id.tolist() == ["E1"]


def test_joining_leaves_a_files_findings_as_they_were():
    alone, joined = (flagged(files, "Outlier") for files in (RAW, [as_bytes(RAW), as_bytes(plain_table(900))]))
    assert len(alone) and set(alone.detail) <= set(joined.detail)


@pytest.mark.parametrize("factor", [30, 0.003])
def test_a_factor_that_fits_no_unit_is_not_blamed_on_units(factor):
    [found] = flagged(scaled(RAW.index, factor), "Amplitudes far off").query("kind == 'file'").detail
    assert "mix-up" not in found


@pytest.mark.parametrize(("factor", "fits"), [(2, False), (9.81, True), (40, False), (0.01, True)])
def test_units_are_offered_for_the_shortest_period_only_where_they_fit(factor, fits):
    [found] = flagged(scaled(RAW["Record Sequence Number"] == 953, factor, ["T0.010S"]), "SA(0.01) far from PGA").detail
    assert ("mix-up" in found) == fits


def test_late_triggers_can_be_excluded_or_selected_on():
    data = as_bytes(plain_table().assign(late_trigger=[1, 1, None, *[0] * 57]))
    assert flagged(data, "Late trigger", imts=["PGA"]).id.tolist() == ["1", "2"]
    assert len(Study(data, select={"late_trigger": "no"}).records()) == 57


def simulated(seed, n=1500):
    """PGA, magnitude and distance."""
    rng = np.random.default_rng(seed)
    event, km = rng.integers(60, size=n), np.exp(rng.uniform(1.5, 5.5, n))
    mag, residual = rng.uniform(4, 7, 60)[event], rng.normal(0, 0.35, 60)[event] + rng.normal(0, 0.6, n)
    return np.exp(-1 + 1.1 * (mag - 6) - 1.2 * np.log(np.hypot(km, 9) / 9) + residual), mag, km


@pytest.mark.parametrize("seed", range(8))
def test_a_trigger_level_is_found_with_what_it_cost_and_whole_records_raise_no_alarm(seed):
    pga, mag, km = simulated(seed)
    assert find_truncation(pga, mag, km) is None
    assert find_truncation(pga[km < 60], mag[km < 60], km[km < 60]) is None
    kept = pga > (level := np.quantile(pga, 0.3))
    found = find_truncation(pga[kept], mag[kept], km[kept])
    assert level < found.level < 1.2 * level
    assert 0.12 * kept.sum() < found.n_missing < 1.1 * (~kept).sum()  # it is given as a lower bound
    assert 0.3 < found.bias < 0.8


def test_a_trigger_level_warns_until_the_selection_avoids_it():
    pga, mag, km = simulated(0)
    table = pd.DataFrame({"event_id": mag, "mag": mag, "rjb": km, "vs30": 500, "rake": 0, "PGA": pga})
    study = Study(as_bytes(table[pga > 0.01]), models=["BooreEtAl2014"], imts=["PGA"])
    assert any(note.startswith("warning: Motions stop at a trigger level") for note in study.notes())
    assert not any("trigger" in note for note in study.replace(select={"rjb": (0, 25), "mag": (5, 8)}).notes())
