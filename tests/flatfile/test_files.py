"""Archives, Parquet, workbooks and the limits."""

import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gmweb import GmwebError, Study
from gmweb.options import limits
from tests.support import NGA, as_bytes, assert_same, gzipped, notes_of, plain_table, read, zipped

CLEAN = as_bytes(plain_table())


def workbook(table, **cells):
    book = openpyxl.Workbook()
    for row in [list(table.columns), *table.itertuples(index=False)]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(out := io.BytesIO())
    return out.getvalue()


WRITERS = {
    "tsv": lambda table: table.to_csv(sep="\t").encode(),
    "parquet": lambda table: table.to_parquet(),
    "parquet with categories": lambda table: (
        table.astype({"event_id": "category"}).set_index("station_id").to_parquet()
    ),
    "xlsx": workbook,
    "xlsx in zip": lambda table: zipped({"a.xlsx": workbook(table), "__MACOSX/._a.xlsx": b"\0"}),
    "parquet in gzip": lambda table: gzipped(table.to_parquet()),
    "zip with a read-me": lambda table: zipped({"README.txt": b"About mag.\n", "a.csv": as_bytes(table)}),
    "gzip in two parts": lambda table: gzipped(as_bytes(table)[:99]) + gzipped(as_bytes(table)[99:]),
}


@given(st.sampled_from(list(WRITERS)), st.integers(0, 1000), st.integers(1, 30))
def test_any_container_reads_back_equal(kind, seed, n):
    table = plain_table(n, seed=seed)
    assert_same(read(WRITERS[kind](table)), read(as_bytes(table)))


def test_parquet_keeps_gaps_times_and_flags():
    table = plain_table(3).assign(
        vs30=[300, None, 500], backarc=[True, False, True], event_time=pd.Timestamp("2001-02-03 04:05")
    )
    assert_same(read(table.to_parquet()), read(as_bytes(table)))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            zipped({"SA.csv": NGA.encode(), "SD.csv": NGA.encode()}),
            "2 possible flatfiles: it has 'SA.csv' and 'SD.csv'",
        ),
        (zipped({"a.pdf": b"%PDF", "b.png": b""}), "no flatfile"),
        (zipped({}), "no flatfile"),
        (gzipped(gzipped(gzipped(gzipped(CLEAN)))), "archive within archives"),
        (plain_table().to_parquet()[:-30], "Parquet file is damaged"),
        (plain_table(2).assign(PGA=[[1], [2]]).to_parquet(), "'PGA' holds lists"),
        (workbook(plain_table(3), C3="#DIV/0!"), "Row 3, column 'mag' holds '#DIV/0!'"),
        (workbook(plain_table(3), XFD900000="x"), "reaches row 900,000 and column XFD"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(data, message):
    with pytest.raises(GmwebError, match=message):
        read(data)


def test_a_second_sheet_of_records_gets_a_warning():
    with pd.ExcelWriter(out := io.BytesIO()) as writer:
        for name in ("North", "South"):
            plain_table(3).to_excel(writer, sheet_name=name)
    assert "There may be records in 'South' too" in notes_of(read(out.getvalue()))


def test_a_file_past_500_mb_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(GmwebError, match="limit of 500 MB"):
        Study(tmp_path / "large.csv")


def test_a_million_and_one_records_are_refused():
    with pytest.raises(GmwebError, match="limit of 1,000,000"):
        read(b"event_id,mag,rjb,PGA\n" + b"a,5,2,0.1\n" * 1_000_001)


def test_gzip_that_unpacks_past_2_gb_is_refused():
    with pytest.raises(GmwebError, match="limit of 2 GB"):
        read(gzipped(b"0" * 10_000_000) * 201)


@pytest.mark.parametrize("kind", WRITERS)
def test_limits_hold_for_every_container(monkeypatch, kind):
    monkeypatch.setitem(vars(limits.RECORDS), "most", 20)
    assert len(read(WRITERS[kind](plain_table(20))).records) == 20
    with pytest.raises(GmwebError, match="more records than the limit"):
        read(WRITERS[kind](plain_table(21)))
    monkeypatch.setitem(vars(limits.UNPACKED), "most", 500)
    if kind != "tsv":
        with pytest.raises(GmwebError, match=r"unpacked is over|unpacks to more"):
            read(WRITERS[kind](plain_table(20)))


def test_blank_rows_and_line_breaks_in_cells_do_not_count_against_the_limit(monkeypatch):
    monkeypatch.setitem(vars(limits.RECORDS), "most", 20)
    data = as_bytes(plain_table(20).assign(remark="one\ntwo")) + b"\n,,,,,,,,,,\n" * 30
    assert len(read(data).records) == 20
