"""A file as people save it reads like a clean one. What is ambiguous or damaged gets a message that names the cause."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gmweb import GmwebError
from gmweb.imt import PGA, sa
from tests.support import ESM, NGA, assert_same, gzipped, read, zipped

HEADER, BODY = ESM.split("\n", 1)
PACKED = [gzipped(ESM.encode()), zipped({"a.csv": NGA.encode()}), pd.read_csv(io.StringIO(NGA)).to_parquet()]
PLAIN = "event_id,mag,rjb,PGA\n"


def workbook(text, **options):
    out = io.BytesIO()
    with pd.ExcelWriter(out) as writer:
        pd.DataFrame({"About": ["invented"]}).to_excel(writer, sheet_name="Read me")
        pd.read_csv(io.StringIO(text)).to_excel(writer, sheet_name="Flatfile", **options)
    return out.getvalue()


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    separator=st.sampled_from([";", "\t", "|", "; "]),
    decimal=st.sampled_from(".,"),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from(["", "My flatfile\n\n", "sep=;\n", "Source;ESM\nMw;4 to 7\n"]),
    below=st.sampled_from(["", "\n\n", "   \n", ";" * 28 + "\n"]),
    case=st.sampled_from([str, str.lower, str.upper]),
    missing=st.sampled_from(["", "NA", "-999", "-", "NaN", "n/a"]),
    pack=st.sampled_from([bytes, gzipped, lambda data: zipped({"folder/table.csv": data, "About.pdf": b"%PDF"})]),
)
def test_any_spelling_reads_back_equal(encoding, separator, decimal, newline, above, below, case, missing, pack):
    body = re.sub(r"(?<=;)(?=;)", missing, BODY).replace(".", decimal)
    text = f"{above}{case(HEADER)}\n{body}{below}".replace(";", separator).replace("\n", newline)
    assert_same(read(pack(text.encode(encoding))), read(ESM))


@pytest.mark.parametrize(
    "data",
    [
        workbook(NGA),
        workbook(NGA, startrow=3, startcol=1, index=False),
        pd.read_csv(io.StringIO(NGA)).to_csv(),
        pd.read_csv(io.StringIO(NGA)).iloc[:, ::-1].to_csv(index=False, quoting=1),
        NGA.replace(',"', ', "'),
        NGA.replace(",50\n", ",50,\n"),
        NGA.replace("(km)", "（km）").replace("-999", "−999"),
        NGA.replace("EpiD\n(km)", "EpiD..km.").replace("PGA (g)", "pga_g"),
    ],
    ids=["workbook", "offset workbook", "index", "reversed", "spaced", "trailing comma", "typography", "mangled"],
)
def test_other_ways_to_save(data):
    assert_same(read(data), read(NGA))


@pytest.mark.parametrize("date", [r"\3/\2/\1", r"\2/\3/\1", r"\3.\2.\1", r"\1/\2/\3", r"\3-\2-\1"])
def test_dates_with_one_reading(date):
    assert_same(read(re.sub(r"(\d{4})-(\d\d)-(\d\d)", date, ESM)), read(ESM))


@pytest.mark.parametrize(
    "typed",
    [
        "2/13/2001 4:05 PM",
        "13 Feb 2001 16:05",
        '"February 13, 2001 16:05:00"',
        "36935.670138889",
        "2001-02-13T17:05+01:00",
    ],
)
def test_other_spellings_of_a_time(typed):
    assert read(f"event_id,event_time,mag,rjb,PGA\na,{typed},5,5,0.1").records.event_time[0] == "2001-02-13T16:05:00"


@pytest.mark.parametrize(
    ("page", "names", "told"),
    [
        ("cp1251", ["Петропавловск", "Северобайкальск"], None),
        ("cp1253", ["Θεσσαλονίκη", "Καλαμάτα", "Αργοστόλι"], None),
        ("cp932", ["東京観測所", "ひたちなか", "つくば市"], None),
        ("cp1252", ["Città di Castello", "Sélestat"], None),
        ("cp1254", ["Kahramanmaraş", "Elazığ"], "cp1254"),
    ],
)
def test_code_pages(page, names, told):
    text = "event_id,station_id,mag,rjb,PGA\n" + "".join(f"a,{name},5,2,0.1\n" for name in names)
    flatfile = read(text.encode(page), encoding=told)
    assert flatfile.records.station_id.tolist() == names
    assert any(note.warning and page in note.text for note in flatfile.notes) == (told is None)


def test_a_stray_byte_spares_the_other_letters():
    data = "event_id,station_id,mag,rjb,PGA\na,Vövô-Siçtétä,5,2,0.1\n".encode() + b"a,Z\xe9,5,2,0.1\n"
    assert read(data).records.station_id.tolist() == ["Vövô-Siçtétä", "Zé"]


def test_an_ambiguous_date_stays_as_typed():
    flatfile = read("event_id,event_time,mag,rjb,PGA\na,01/02/2024,5,5,0.1")
    assert flatfile.records.event_time[0] == "01/02/2024"
    assert any("kept as typed" in note.text for note in flatfile.notes)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("event_id,mag,rjb,PGA\na,5,2,0.1", {}),
        ("event_id,mag,rjb (m),PGA (cm/s²)\na,5,2000,98.0665", {}),
        ("event_id,mag,rjb,PGA [%g]\na,5,2,10", {}),
        ("event_id,mag,rjb,PGA_m_s2\na,5,2,0.980665", {}),
        ("event_id,mag,rjb,PGA\n,Mw,m,gal\na,5,2000,98.0665", {}),
        ("event_id,mag,rjb,PGA\na,5,2,98.0665", {"units": "cm/s2"}),
        ("event_id,mag,rjb,PGA (g)\na,5,2,0.1", {"units": "cm/s2"}),
        ("event_id,mag,rjb,PGA (g)\na,5,2,98.0665", {"units": "cm/s2", "overrule_units": True}),
        ("event_id,mag,R (miles?),PGA\na,5,2000,0.1", {"mapping": {"rjb (m)": "R"}}),
        ("event_id,mag,repi,rjb,PGA\na,5,2,junk,0.1", {"mapping": {"rjb": ""}}),
        (
            "Quake,M,R,Acc\na,5,2,10",
            {"mapping": {"event_id": "quake", "mag": "M", "rjb": "R", "PGA": "Acc"}, "units": "%g"},
        ),
    ],
)
def test_units_and_mapped_headers(text, options):
    flatfile = read(text, **options)
    assert (flatfile.records.rjb[0], flatfile.motions[PGA][0]) == pytest.approx((2, 0.1))


def test_units_that_the_file_overrules_are_reported():
    assert any(note.warning and "m/s2 was not used" in note.text for note in read(NGA, units="m/s2").notes)


def test_periods_that_differ_only_in_punctuation_stay_apart():
    motions = read("event_id,mag,rjb,SA(10),SA(1.0),sa_0_1\na,5,2,1,2,3").motions
    assert {imt: values[0] for imt, values in motions.items()} == {sa(10): 1, sa(1): 2, sa(0.1): 3}


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"", {}, "empty"),
        (b"\xef\xbb\xbf \n", {}, "empty"),
        (b"%PDF-1.7\n", {}, "PDF"),
        (gzipped(ESM.encode())[:-20], {}, "damaged or cut short"),
        (bytes(range(256)), {}, "binary"),
        (b"PK\x03\x04 cut short", {}, "workbook is damaged"),
        (ESM.encode("utf-16")[:-1], {}, "damaged"),
        ("Dear colleague,\nhere it is.", {}, "No flatfile header"),
        (HEADER, {}, "no records"),
        (NGA.replace("Earthquake Magnitude", "Size"), {}, "no magnitude column.*'Earthquake Magnitude'"),
        (ESM.replace("EMEC_Mw", "a").replace("Mw", "b"), {}, "no magnitude column"),
        ("event_id,mag,PGA\na,5,0.1", {}, "no distance column"),
        ("event_id,mag,rjb\na,5,1", {}, "no ground-motion column"),
        (PLAIN + "a,5,2,0.1\n\nb,five,2,0.1", {}, "Row 4, column 'mag' holds 'five'"),
        ("Title\n" + PLAIN + "a,5,inf,0.1", {}, "Row 3, column 'rjb' holds 'inf'"),
        (PLAIN + 'a,5.1,"1,200",0.1', {}, "holds '1,200'"),
        ("event_id;mag;rjb;PGA\na;5,1;1.200;0,1", {}, "holds '1.200'.*decimal comma"),
        (PLAIN + "a,5,2,0.1\nb,5,0.1", {}, "Row 3 has 3 fields but the header has 4"),
        (PLAIN + "1,a,5,2,0.1", {}, "Row 2 has 5 fields"),
        (PLAIN + "a,5,2,0.1\nb,5,5,2,", {}, "Row 3 has 5 fields but row 2 has 4"),
        ('event_id,mag,rjb,PGA,remark\na,5,2,0.1,"oops\nb,5,2,0.1,fine\n', {}, "Row 2 .* quotation mark"),
        (PLAIN + "a,5,2,0.1\nMean,5,2,0.1" + "\nb,5,2,0.1" * 6, {}, "Row 3 is a summary"),
        ("event_id,mag,Mag,rjb,PGA\na,5,6,2,0.1", {}, "Both column 2 .* and column 3"),
        ("event_id,mag,rjb (miles),PGA\na,5,2,0.1", {}, r"unit of column 'rjb \(miles\)'"),
        ("event_id,mag (ML),rjb,PGA\na,5,2,0.1", {}, "convert to Mw"),
        ("event_id,mag,rjb,PGA (log g)\na,5,2,-1", {}, "unit of column"),
        ("event_id,mag,rjb,PGA (cm/s2),SA(1)\na,5,2,1,1", {}, r"does not give the units of column 'SA\(1\)'"),
        (PLAIN + "a,5,2,250", {}, "cannot be those that its names imply"),
        ("event_id,M,rjb,PGA\na,5,2,1", {"mapping": {"mag": "M"}}, "does not give the units"),
        (PLAIN + "a,5,2,1", {"mapping": {"vs30": "Vs"}}, "no column 'Vs'"),
        (PLAIN + "a,5,2,1", {"mapping": {"vs3": "rjb"}}, "Did you mean vs30"),
        (PLAIN + "a,5,2,1", {"encoding": "rot13"}, "not a code page"),
        (PLAIN + "a,5,2,1", {"overrule_units": True}, "give the right ones"),
        (PLAIN + "a,5,2,1", {"units": "furlongs"}, "not a unit"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_bad_files_name_the_cause(data, options, message):
    with pytest.raises(GmwebError, match=message):
        read(data, **options)


def test_what_is_dropped_or_assumed_is_reported():
    flatfile = read("event_id,mag,rjb,vs30,region,mechanism,Dist,PGA (g)\n,5,2,0,Greece,sideways,3,40")
    text = " ".join(note.text for note in flatfile.notes)
    assert np.isnan(flatfile.records.vs30[0])
    for part in (
        "Row 2, column 'vs30' holds '0'",
        "No earthquake id",
        "'region' was not read",
        "sideways",
        "'Dist'",
        "40 g",
    ):
        assert part in text


@settings(max_examples=400)
@given(
    st.sampled_from([ESM.encode(), NGA.encode(), ESM.encode("utf-16"), workbook(NGA), *PACKED]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=4)), min_size=1, max_size=4),
)
def test_damaged_bytes_give_only_gmwebs_own_error(data, edits):
    for where, cut, inserted in edits:
        at = int(where * len(data))
        data = data[:at] + inserted + data[at + cut :]
    try:
        flatfile = read(data)
    except GmwebError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert all(len(values) == len(flatfile.records) for values in flatfile.motions.values())
