from playwright.sync_api import expect

from gmweb import Study
from gmweb.export.documents.blocks import PAGE_WIDTH
from gmweb.export.hazard_input import hazard_input
from gmweb.export.report import report
from gmweb.study.file import Decisions
from gmweb.workshop.board import Board, Voice
from tests.export.reading import Document
from tests.support import as_bytes, plain_table

# In pixels, of A4 within the page's margins.
PAGE_HEIGHT = (297 - 15 - 18) / 25.4 * 96
LINES = "cell => { const range = new Range(); range.selectNodeContents(cell); return range.getClientRects().length; }"


def test_both_documents_open_offline_and_fit_the_printed_page(browser, tmp_path):
    study = Study(as_bytes(plain_table()), models=["BooreEtAl2014", "CauzziEtAl2014"], imts=[1], near=(5, 200))
    decisions = Decisions("local", workshop=Board().logged(Voice("Facilitator", "Why not? " * 60), "x" * 300))
    context, problems = browser.new_context(offline=True), []
    page = context.new_page()
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda own: own.url.startswith(("file:", "data:", "blob:")) or problems.append(own.url))
    page.emulate_media(media="print")
    for make in (hazard_input, report):
        (path := tmp_path / f"{make.__name__}.html").write_bytes(make(study, decisions))
        page.goto(path.as_uri(), timeout=120_000)
        expect(page.locator("figure .cartesianlayer")).to_have_count(page.locator("figure").count())
        assert page.evaluate("document.body.scrollWidth") <= PAGE_WIDTH
        if make is hazard_input:
            page.emulate_media(media="screen")
            with page.expect_download() as saved:
                page.get_by_role("link", name="Save this file").click()
            assert Document(path.read_bytes()).files == {
                saved.value.suggested_filename: saved.value.path().read_bytes()
            }
            page.emulate_media(media="print")
    assert page.locator("figure").count() > 10
    assert page.locator(".summary").evaluate("own => own.getBoundingClientRect().bottom") < PAGE_HEIGHT
    assert page.get_by_role("cell", name="Facilitator").evaluate(LINES) == 1
    assert problems == []
    context.close()
