import hashlib
import html
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

from gmweb import Study, write_results
from gmweb.cache import CACHE
from gmweb.cli import main
from tests.export.reading import Document
from tests.support import as_bytes, plain_table

TEXTS = ["=1+1", "<b>", "<r>x</r>", "http://example.org", "007"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, table = tmp_path_factory.mktemp("results"), plain_table(40, 5)
    table.loc[: len(TEXTS) - 1, "station_id"] = TEXTS
    (flatfile := folder / "--><i>.csv").write_bytes(as_bytes(table))
    flags = ["--models=BooreEtAl2014,CauzziEtAl2014,AkkarEtAlRjb2014", "--imts=1", "--samples=100", "--method=stacking"]
    excluded = ["--exclude", "station", "S9", "</script><b>"]
    assert main(["save", str(flatfile), *flags, *excluded, "--out", str(folder / "site.gmweb")]) == 0
    flatfile.unlink()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOURCE_DATE_EPOCH", "1000000000")
        for name in ("first", "second"):
            CACHE.clear()
            assert main(["run", str(folder / "site.gmweb"), "--out", str(folder / name)]) == 0
    return folder


def test_a_study_runs_again_to_the_same_files(folder):
    files = [own.relative_to(folder / "first") for own in (folder / "first").rglob("*.*") if own.suffix != ".xlsx"]
    assert len(files) > 35
    assert [
        own for own in files if (folder / "first" / own).read_bytes() != (folder / "second" / own).read_bytes()
    ] == []
    written = pd.read_csv(folder / "first/tables/weights.csv")
    pd.testing.assert_frame_equal(written, Study.open(folder / "site.gmweb").weights("stacking"))


def test_the_workbook_has_every_table_and_text_stays_text(folder):
    book = openpyxl.load_workbook(folder / "first/tables.xlsx")
    assert set(book.sheetnames) == {"contents", *(own.stem for own in (folder / "first/tables").iterdir())}
    stations = [row[2] for row in book["records"].iter_rows(min_row=2, max_row=1 + len(TEXTS))]
    assert [(own.value, own.data_type, own.hyperlink) for own in stations] == [(text, "s", None) for text in TEXTS]
    for name in ("weights", "hazard_spectra", "predictions"):
        sheet = pd.read_excel(folder / "first/tables.xlsx", name, engine="calamine")
        pd.testing.assert_frame_equal(sheet, pd.read_csv(folder / f"first/tables/{name}.csv"), check_dtype=False)


def test_the_documents_and_the_tree_show_text_as_typed(folder):
    for name in ("hazard_input", "report"):
        body = Document((folder / f"first/{name}.html").read_bytes()).markup
        assert html.escape("--><i>.csv") in body and "9 September 2001" in body
        assert "<b>" not in body and "<i>" not in body
    assert html.escape("</script><b>") in body
    data = Study.open(folder / "site.gmweb")._wings.records.sources[0].data
    assert hashlib.sha256(data).hexdigest() in body
    assert len(ElementTree.parse(folder / "first/logic_tree/logic_tree.xml").getroot()) == 1


def test_a_grave_finding_on_the_data_is_in_the_tree_and_the_coefficients_are_beside_their_document(tmp_path):
    table = plain_table(60, 6)
    study = Study(
        as_bytes(table.assign(PGA=table.PGA / 981)), models=["BooreEtAl2014"], imts=["PGA"], tree={"form": "plugin"}
    )
    write_results(study, tmp_path, "local")
    [note] = [own for own in study._wings.gmpes.data_notes() if own.is_grave]
    assert f"Grave: {note.text}" in (tmp_path / "logic_tree/logic_tree.xml").read_text("utf-8")
    carried = Document((tmp_path / "hazard_input.html").read_bytes()).files
    assert carried == {own.name: own.read_bytes() for own in tmp_path.glob("hazard_input*.csv")} != {}
