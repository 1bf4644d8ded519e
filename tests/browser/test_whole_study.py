"""A whole study as a new user does it, through a killed server. It asks nothing of any other host."""

import re
import sys
import zipfile

import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import App, server
from tests.support import EXAMPLE_FILE, assert_matches_reference

COMMAND = [sys.executable, "-m", "gmweb", "--no-browser", "--port"]
LONG = "Download weights (CSV)"


def choose_data(app, shared):
    """The ESM file, where the real flatfiles are at hand."""
    path = shared / "data" / "esm_web_service_balkans.csv" if shared else EXAMPLE_FILE
    app.upload("site.csv", path.read_bytes())
    app.shows("Next: select the records")
    app.go("Data")
    app.unfold("Other distances")
    app.fill({"Magnitude from (Mw)": 4, "Repi to (km)": 200, "Depth to (km)": 35}, "Apply selection")
    app.sidebar.locator(".st-key-Periods").get_by_label("Clear all").click()
    for period in ("1 s", "0.2 s"):
        app.pick("Periods", period)
    app.go("Weights")
    if shared:
        app.shows("The lower bound on the bias mu, -1, cuts into")
        assert_matches_reference(app.download(LONG), shared / "reference" / "esm.csv", "bma", ["SA(0.2)", "SA(1.0)"])
    app.pick("GMPEs", "Kotha+ 2020")


def study_the_gmpes(app):
    app.go("Models")
    app.press("Trellis")
    app.figure_has("Kotha+ 2020")
    app.go("Residuals")
    app.figure_has("Calibrated")
    app.go("Validation")
    app.shows("Lead is its log score")
    app.pick("method", "stacking")
    app.go("Recalibrate")
    app.press("Fit M0 to M3")
    app.figure_has("Bindi M3")
    assert app.download("Download CSV").groupby("model").rmse.mean().idxmax() == "Bindi M0"
    app.press("Add to the GMPEs")
    for page, text in (("Map", "Bindi M3"), ("Hazard", "Bindi M3"), ("Network", "blanket"), ("Intensity", "VIII")):
        app.go(page)
        app.figure_has(text)


def hold_a_round(app, browser, requests):
    app.go("Workshop")
    app.press("Room")
    app.press("Open a room")
    member = browser.new_context().new_page()
    member.on("request", lambda request: requests.append(request.url))
    member.goto(app.main.locator("code").first.inner_text())
    member.get_by_label("Your name").fill("One")
    member.get_by_role("textbox", name="Bindi M3").fill("100")
    member.get_by_label("Your reason").fill("It is ours")
    member.get_by_role("button", name="Submit ballot").click()
    app.shows("In, and hidden: One")
    member.context.close()
    for button in ("Reveal the ballots", "Put the pooled weights", "Proposals"):
        app.press(button)
    app.type("Name for the weights", "Final")
    app.type("Rationale", "The room agreed")
    app.press("Adopt these weights")
    app.go("Predictions")
    app.shows("Weights from team")


def test_a_whole_study(browser, tmp_path, shared_if_any):
    with server(COMMAND, tmp_path, kill=True) as first:
        app = App(browser, first)
        choose_data(app, shared_if_any)
        study_the_gmpes(app)
        hold_a_round(app, browser, app.requests)
        app.go("Export")
        assert any("bindi_m3" in name for name in zipfile.ZipFile(app.save("Download the tree and")).namelist())
        weights = app.download("Download its weights")
        assert weights.loc[weights.weight.idxmax()].model == "Bindi M3"
        app.press("Report and tables")
        app.press("Make the report")
        report = app.save("Download the report").rename(tmp_path / "report.html")
        app.press("Logic tree")

    with server(COMMAND, tmp_path) as second:
        app.page.goto(f"{second}/export")
        pd.testing.assert_frame_equal(app.download("Download its weights"), weights)
        app.go("Overview")
        app.shows("The team has adopted 'Final'")
        app.pick("GMPEs", "Idriss 2014")
        app.shows("'Final' was adopted for another tree")
    assert [own for own in app.requests if not re.match(f"(blob:)?({first}|{second})/|data:", own)] == []

    page, problems = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda own: own.url.startswith(("file:", "data:", "blob:")) or problems.append(own.url))
    page.goto(report.as_uri())
    expect(page.locator("figure .cartesianlayer")).to_have_count(page.locator("figure").count())
    for text in ("The room agreed", "It is ours", "kind = M3"):
        expect(page.locator("body")).to_contain_text(text)
    page.emulate_media(media="print")
    assert page.evaluate("document.body.scrollWidth") <= 690
    assert (problems, page.locator("figure").count()) == ([], 11)
