"""Several flatfiles in one study, and exclusions."""

import numpy as np
import pandas as pd
import pytest

from gmweb import GmwebError, Study
from gmweb.export.csv import to_spreadsheet_csv
from tests.support import ESM, FOREIGN, NGA, as_bytes, plain_table, with_own_gmpe

TABLE = plain_table()
QUICK = {"models": ["BooreEtAl2014", "CauzziEtAl2014"], "imts": ["PGA", 1]}


def test_two_halves_give_the_weights_of_the_whole():
    second = TABLE[25:].assign(PGA=TABLE.PGA * 980.665).rename(columns={"PGA": "PGA (cm/s2)", "SA(1.0)": "SA(1.0) (g)"})
    joined = Study([as_bytes(TABLE[:25]), second.drop(columns="SA(0.1)").to_parquet()], **QUICK)
    pd.testing.assert_frame_equal(joined.weights(), Study(as_bytes(TABLE), **QUICK).weights())
    records = joined.records()
    assert records.record_id.is_unique
    assert records.file.value_counts(sort=False).tolist() == [25, 35]


def test_formats_join_at_each_others_periods():
    records = Study([NGA.encode(), ESM.encode()]).records()
    assert records["SA(1.0)"][0] == pytest.approx(0.4 * (0.001 / 0.4) ** (np.log(5) / np.log(50)))
    assert np.isnan(records["SA(0.1)"][0]) and np.isnan(records["SA(10.0)"][4])
    assert records["SA(0.1)"][4] == pytest.approx(200 / 980.665)


def test_one_id_for_two_earthquakes_is_kept_apart():
    study = Study([as_bytes(TABLE), as_bytes(plain_table(seed=3))], **QUICK)
    assert set(study.weights().n_events) == {12}
    assert any(note.startswith("warning") and "kept apart" in note for note in study.notes())


def test_records_in_both_files_are_flagged_and_kept_until_excluded():
    renamed = TABLE[:4].assign(event_id="other " + TABLE.event_id, station_id="X" + TABLE.station_id)
    study = Study([as_bytes(TABLE), as_bytes(pd.concat([renamed, TABLE[10:13]]))], **QUICK)
    found = study.checks().query("check == 'Duplicate'")
    assert (len(study.records()), len(found)) == (67, 7)
    cleaned = study.replace(exclude=found.assign(reason=found.detail))
    pd.testing.assert_frame_equal(cleaned.weights(), Study(as_bytes(TABLE), **QUICK).weights())


def test_a_mapping_goes_to_the_files_that_have_its_header():
    files, columns = [as_bytes(TABLE[:30]), as_bytes(TABLE[30:].rename(columns=FOREIGN))], FOREIGN
    np.testing.assert_allclose(Study(files, columns=columns, units="g").records().PGA, TABLE.PGA)
    with pytest.raises(GmwebError, match="None of the files has a column 'Nowhere'"):
        Study(files, columns=columns | {"rjb": "Nowhere"}, units="g")
    with pytest.raises(GmwebError, match=r"^flatfile \(2\): The file has no distance"):
        Study(files)


def test_exclusions_equal_deleting_the_rows_and_keep_their_reasons():
    exclude = [
        ("earthquake", "E1", "=a blast, not a quake"),
        ("station", "S0", "in a dam"),
        ("record", 3, "clipped; 2 g"),
    ]
    study = Study(as_bytes(TABLE), exclude=exclude, **QUICK)
    left = TABLE[(TABLE.event_id != "E1") & ~TABLE.index.isin([0, 2])]
    pd.testing.assert_frame_equal(study.weights(), Study(as_bytes(left), **QUICK).weights())
    assert study.exclusions().n_records.tolist() == [10, 1, 1]
    assert "note: Excluded station S0: in a dam" in study.notes()
    assert study.record_counts().set_index("rule").PGA["Excluded earthquakes"] == 10
    again = Study(as_bytes(TABLE), exclude=to_spreadsheet_csv(study.exclusions()))
    pd.testing.assert_frame_equal(again.exclusions(), study.exclusions())
    assert len(Study(as_bytes(TABLE), exclude=b"kind;id;reason\nstation;S0;in a dam\n").records()) == 59

    assert len(study.replace(seed=1).exclusions()) == 3
    assert len(study.replace(flatfile=[as_bytes(TABLE), as_bytes(TABLE[:5])]).exclusions()) == 3
    assert study.replace(flatfile=as_bytes(plain_table(seed=1))).exclusions().empty


@pytest.mark.parametrize(
    ("exclude", "message"),
    [
        ([("station", "S999", "why")], "no station 'S999'"),
        ([("station", "S1", " ")], "Give a reason"),
        ([("network", "S1", "why")], "cannot be excluded"),
        (["S1"], "a kind, an id and a reason"),
        (b"a,b\n1,2\n", "needs the columns kind, id and reason"),
    ],
)
def test_bad_exclusions(exclude, message):
    with pytest.raises(GmwebError, match=message):
        Study(as_bytes(TABLE), exclude=exclude).records()


def test_a_saved_exclusion_does_not_land_on_another_record():
    saved = to_spreadsheet_csv(Study(as_bytes(TABLE), exclude=[("record", 3, "clipped")]).exclusions())
    with pytest.raises(GmwebError, match=r"no record '3' \(E2 at S2\)"):
        Study(as_bytes(TABLE[::-1]), exclude=saved).records()


def test_the_better_of_two_duplicates_is_the_one_not_flagged():
    worse = TABLE[:2].assign(rake=[np.nan, TABLE.rake[1]], sensor_depth=[0, 100])
    found = Study([as_bytes(worse), as_bytes(TABLE)], **QUICK).checks()
    assert set(found.query("check == 'Duplicate'").id) == {"1", "2"}


def test_a_file_lost_to_a_teams_gmpe_gets_a_warning():
    study = Study([as_bytes(with_own_gmpe(TABLE[:30])), as_bytes(TABLE[30:])], models=["Ours"], imts=["PGA"])
    assert "warning: No Ours median, which a GMPE needs: 30 records removed." in study.notes()


def test_a_gmpe_in_the_file_comes_before_a_set_of_its_name():
    data = as_bytes(with_own_gmpe(TABLE).rename(columns=lambda name: name.replace("Ours", "europe")))
    assert Study(data, models=["europe"], imts=["PGA"]).weights().model.tolist() == ["europe"]
