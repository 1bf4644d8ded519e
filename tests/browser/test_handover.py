import sys

from playwright.sync_api import expect

from gmweb import Study
from tests.browser.driver import App, server
from tests.support import ROOT

SAVED = (ROOT / "tests" / "fixtures" / "format_1.gmweb").read_bytes()


def test_from_a_saved_study_to_the_report_and_through_a_killed_server(browser, tmp_path):
    command = [sys.executable, "-m", "gmweb", "--no-browser", "--port"]
    with server(command, tmp_path, kill=True) as url:
        app = App(browser, url)
        app.attach(app.sidebar, {"site.gmweb": SAVED})
        app.shows("Method stacking, with your prior weights")
        app.settle()
        app.attach(app.sidebar, {"cut.gmweb": SAVED[:-100]})
        app.shows("The study file is damaged")
        app.go("Hazard")
        app.figure_has("Backbone 3 (0.17)")
        app.press("Disaggregation")
        scenarios = app.download("Download CSV")
        app.press("Use as the map's scenarios")

        app.go("Export")
        app.type("Tectonic region", "Craton")
        assert 'RegionType="Craton"' in app.save("Download the tree (XML)").read_text()
        app.press("Report and tables")
        app.press("Make the report")
        report = app.save("Download the report").rename(tmp_path / "report.html")
        app.press("Study file")

    with server(command, tmp_path) as url:
        app.page.goto(f"{url}/export")
        study = Study.open(app.save("Download the study"))
        assert [own.mag for own, _ in study._stages.settings.scenarios] == scenarios.mag.tolist()
        app.press("Start a new study")
        expect(app.sidebar).to_contain_text("928 records")
        app.press("Go back to it")
        expect(app.sidebar).to_contain_text("1 exclusion")

    page, problems = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or problems.append(request.url)
    )
    page.goto(report.as_uri())
    expect(page.locator("figure .cartesianlayer")).to_have_count(page.locator("figure").count())
    expect(page.locator("body")).to_contain_text("On a dam")
    page.emulate_media(media="print")
    assert page.evaluate("document.body.scrollWidth") <= 690
    assert (problems, page.locator("figure").count()) == ([], 9)
