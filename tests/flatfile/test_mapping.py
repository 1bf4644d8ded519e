"""Files in no known format, and the template."""

import pandas as pd
import pytest

from gmweb import GmwebError, Study
from gmweb.errors import NeedsMapping
from gmweb.flatfile.guess import guess_columns
from gmweb.flatfile.reading import Reading, read_mapping
from gmweb.flatfile.template import template
from gmweb.imt import PGA, sa
from gmweb.study.records import draft_for
from gmweb.study.source import Source
from tests.support import ESM, FOREIGN, as_bytes, assert_same, notes_of, plain_table, read


def test_a_guess_places_usual_headers_and_leaves_others():
    expected = {
        "mag": "Pref_Mw",
        "event_id": "Evento",
        "station_id": "Estacion",
        "rake": "Slip",
        "repi": "Distance",
        "vs30": "Vs30_best",
        "PGA": "Amax",
        "SA(1.0)": "Acc(1.0)",
        "SA(2.0)": "2.000",
    }
    others = ["ML", "Comment", "2019", "H1", "Epsilon_Phi_pt7", "T5_95", "T1", "Acc(0.2) resid", "Acc_0.5_V", "Mw_unc"]
    assert guess_columns(["Amax_V", "PGA_time", "PGA_res", "Vs30_sigma", *others, *expected.values()], {}) == expected


def test_a_guess_goes_by_the_values_where_the_names_say_nothing():
    names = {"event_id": "a", "mag": "b", "station_id": "c", "rake": "d"}
    table = plain_table().rename(columns=names).assign(e="strike-slip", f="Intraslab")
    with pytest.raises(NeedsMapping) as caught:
        read(as_bytes(table))
    flags = "--column mechanism=e --column tectonic=f --column event_id=a --column mag=b"
    assert caught.value.flags == f"A guess, to check: {flags}"


def test_a_header_in_doubt_is_never_read_on_a_guess():
    data = b"Survey of 2020\n\n" + as_bytes(plain_table().rename(columns=FOREIGN))
    with pytest.raises(NeedsMapping, match=r"no distance column with one meaning. It may be 'Distance'") as caught:
        read(data)
    assert "--column repi=Distance" in caught.value.flags

    draft = draft_for(Source("survey", data))
    mapping = draft.mapping(draft.shown, {})
    with pytest.raises(NeedsMapping, match=r"does not give the units.*fit g best"):
        read(data, mapping)
    assert_same(read(data, mapping, units="g"), read(as_bytes(plain_table())))


def test_a_saved_mapping_reads_the_next_file(tmp_path):
    first = Reading({"repi (m)": "=Dist", "PGA": "1.0", "rake": ""}, "log10 cm/s2", True, "cp1250")
    assert Reading(**read_mapping(first.table())) == first

    table = plain_table().rename(columns={"repi": "Far", "PGA": "Peak"})
    (tmp_path / "mapping.csv").write_text("Name;Header\nrepi;Far\nPGA;Peak\nunits;g\n")
    study = Study(as_bytes(table), columns=tmp_path / "mapping.csv")
    pd.testing.assert_frame_equal(study.records(), Study(as_bytes(plain_table())).records())
    with pytest.raises(GmwebError, match="Did you mean repi"):
        Study(as_bytes(table), columns=b"name,header\nrepy,Far\n")


def test_an_untouched_screen_changes_nothing_in_a_known_format():
    draft = draft_for(Source("esm", ESM.encode()))
    assert draft.mapping(draft.shown, {}) == {}
    assert draft.mapping(draft.shown | {"mag": "Mw", "rjb": None}, {"repi": "m"}) == {
        "mag": "Mw",
        "rjb": "",
        "repi (m)": "epi_dist",
    }


def test_the_template_needs_no_mapping():
    with pytest.raises(GmwebError, match="no records"):
        read(as_bytes(template()))
    table = plain_table()
    headers = {header.rsplit(" (", 1)[0]: header for header in template()}
    filled = read(as_bytes(pd.concat([template(), table.rename(columns=headers)])))
    pd.testing.assert_frame_equal(filled.records, read(as_bytes(table)).records)
    assert not any("not read" in note.text for note in filled.notes)


def test_a_mapped_motion_keeps_the_component_that_its_header_names():
    flatfile = read(ESM, {"SA(1.0)": "rotD100_T1_000", "PGA": "W_pga"}, rules={"convert": "yes"})
    assert flatfile.motions[sa(1)] * 980.665 == pytest.approx(99 / 1.03169 / 1.23201, rel=1e-4)
    assert flatfile.motions[PGA] * 980.665 == pytest.approx(7)
    assert any(note.warning and "vertical at PGA" in note.text for note in flatfile.notes)


def test_a_mapped_magnitude_or_vs30_claims_no_more_than_it_is():
    flatfile = read(ESM, {"mag": "ML", "vs30": "vs30_m_sec_WA"})
    assert any(note.warning and "'ML' stands for Mw" in note.text for note in flatfile.notes)
    assert flatfile.records.vs30measured.max() == 0
    plain = read("event_id,mag,mag_type,rjb,vs30,vs30_proxy,PGA\na,5,Mww,2,300,,1\nb,5,Ms_20,2,,400,1").records
    assert (plain.vs30measured.tolist(), plain.mag.isna().tolist()) == ([0, 0], [False, True])


def test_a_period_that_may_hide_a_decimal_point_is_not_read():
    flatfile = read("event_id,mag,rjb,SA005,psa30,SA2,SA(10),SA20s\na,5,2,1,1,1,1,1")
    assert list(flatfile.motions) == [sa(2), sa(10), sa(20)]
    assert "'SA005' and 'psa30'" in notes_of(flatfile)
