"""From a flatfile to a job, by Next and the buttons that each page offers. No other host is asked."""

import io
import re
import sys
import zipfile
from collections import Counter
from xml.etree import ElementTree

import pandas as pd
import pytest
from playwright.sync_api import expect

from gmweb.models.protocol import short_label
from tests.browser.driver import App, server
from tests.support import EXAMPLE_FILE

COMMAND = [sys.executable, "-m", "gmweb", "--no-browser", "--port"]
ESHM20 = "KothaEtAl2020ESHM20"
KEPT = ("AkkarEtAlRjb2014", "BooreEtAl2014")


def choose_records_and_gmpes(app, shared):
    """The Balkan file, where the real flatfiles are at hand."""
    app.next("Data")
    app.press("Upload a flatfile")
    path = shared / "data" / "esm_web_service_balkans.csv" if shared else EXAMPLE_FILE
    app.upload("site.csv", path.read_bytes())
    expect(app.page.locator('[class*="st-key-upload_"]')).to_have_count(0)
    app.unfold("Other distances")
    app.fill({"Magnitude from (Mw)": 4, "Repi to (km)": 200, "Depth to (km)": 35}, "Apply selection")

    app.next("Models")
    app.main.locator(".st-key-Periods").get_by_label("Clear all").click()
    for period in ("1 s", "0.2 s"):
        app.pick("Periods", period)
    app.type("Find a GMPE", "Kotha ESHM20")
    app.main.locator(f".st-key-add_{ESHM20} button:visible").click()
    dialog = app.page.get_by_role("dialog")
    expect(dialog).to_contain_text("attenuation regions")
    dialog.get_by_role("button", name="Continue").click()
    expect(app.sidebar).to_contain_text("10 GMPEs at 2 periods")
    app.settle()


def look_at_the_evidence(app):
    app.next("Site")
    app.fill({"Site Vs30 (m/s)": 800})
    for page, text in (("Residuals", short_label(ESHM20)), ("Weights", short_label(ESHM20)), ("Validation", "")):
        app.next(page)
        app.figure_has(text)
    expect(app.main.get_by_role("button", name="Use this")).to_be_in_viewport()
    for page in ("Predictions", "Map", "Tree", "Hazard"):
        app.next(page)
        app.figure_has("")


def vote(app, browser):
    """Returns the phone's ballot, as shares by label."""
    app.next("Workshop")
    for button in ("Voting room", "Open a room", "Let phones in"):
        app.press(button)
    app.shows("Shut phones out")
    phone = browser.new_context(viewport={"width": 360, "height": 640}, is_mobile=True, has_touch=True).new_page()
    phone.on("request", lambda request: app.requests.append(request.url))
    phone.goto(link := app.main.locator("code").first.inner_text())
    assert phone.request.get(re.match(r"http://[^/]+", link)[0]).status in (403, 404)
    phone.get_by_label("Your name").fill("One")
    for box in phone.locator(".branch input[type=text]").all():
        box.fill("0")
    ballot = {ESHM20: 0.5, KEPT[0]: 0.3, KEPT[1]: 0.2}
    for name, share in ballot.items():
        phone.get_by_role("textbox", name=short_label(name), exact=True).fill(f"{100 * share:g}")
    phone.get_by_label("Your reason").fill("They are the regional models")
    phone.get_by_role("button", name="Submit ballot").click()
    app.shows("In, and hidden: One")
    phone.context.close()
    app.press("Reveal the ballots")

    app.next("Export")
    app.shows("has not been adopted")
    app.main.get_by_role("link", name="Go and adopt").click()
    app.arrive("Workshop")
    app.type("Rationale", "The room agreed")
    expect(app.main.get_by_role("button", name="Adopt the vote")).to_be_in_viewport()
    app.press("Adopt the vote")
    if app.main.get_by_role("button", name="Adopt them anyway").count():
        app.press("Adopt them anyway")
    expect(app.page.locator(".st-key-current_tree")).to_contain_text("The team's weights")
    return ballot, link


def weights_in_xml(job):
    """By period and GMPE, summed over the paths through it."""
    found = {"SA(0.2)": Counter(), "SA(1.0)": Counter()}
    for branch in ElementTree.fromstring(job.read("gmpe_tree.xml")).iterfind(".//{*}logicTreeBranch"):
        text = branch.find("{*}uncertaintyModel").text
        (name,) = [name for name in (ESHM20, *KEPT) if name in text + str(branch.get("branchID"))] or [text]
        weights = {own.get("imt"): float(own.text) for own in branch.iterfind("{*}uncertaintyWeight")}
        for imt, at in found.items():
            at[name] += weights.get(imt, weights[None])
    return pd.DataFrame(found)


def weights_on_screen(app):
    """The grid is a canvas, with a copy of its cells for screen readers."""
    grid = app.main.get_by_test_id("stDataFrame").first
    grid.scroll_into_view_if_needed()
    expect(grid.locator("tbody tr").first).to_be_attached()
    rows = [row.locator("td").all_text_contents() for row in grid.locator("tbody tr").all()]
    return pd.DataFrame(
        [[float(own) for own in row[1:]] for row in rows], [row[0] for row in rows], ["SA(0.2)", "SA(1.0)"]
    )


def test_from_a_flatfile_to_a_job(browser, tmp_path, shared_if_any):
    with server(COMMAND, tmp_path, kill=True, GMWEB_AHEAD="yes") as first:
        app = App(browser, first)
        choose_records_and_gmpes(app, shared_if_any)
        look_at_the_evidence(app)
        ballot, link = vote(app, browser)
        app.next("Export")
        expect(app.main.get_by_text("has not been adopted")).to_have_count(0)
        job, written = (
            zipfile.ZipFile(io.BytesIO(app.save("Download the job").read_bytes())),
            app.download("Download its weights"),
        )
        on_screen = weights_on_screen(app)
        app.next("Overview")
        expect(app.page.locator(".st-key-steps").get_by_text("check_circle")).not_to_have_count(0)
        main = app.download("Download weights (CSV)").pivot_table("weight", "model", "imt")

    in_xml = weights_in_xml(job)
    in_csv = written.assign(model=written.model.str.partition(",")[0]).pivot_table("weight", "model", "imt", "sum")
    assert {"job.ini", "gmweb_branches.py"} < {*job.namelist()} and {*in_xml.index} == {*ballot}
    for imt in in_xml:
        weights = [main[imt][[*ballot]], in_csv[imt][[*ballot]], on_screen[imt][[*map(short_label, ballot)]]]
        for own in weights:
            assert own.tolist() == pytest.approx(in_xml[imt][[*ballot]].tolist(), abs=1e-5)
    assert in_xml.mean(axis=1)[[*ballot]].tolist() == pytest.approx([*ballot.values()], abs=1e-3)

    with server(COMMAND, tmp_path) as second:
        app.page.goto(f"{second}/export")
        pd.testing.assert_frame_equal(app.download("Download its weights"), written)
        app.page.get_by_role("link", name="Help").click()
        app.shows("A job for OpenQuake")
    ours = f"(blob:)?({first}|{second}|{re.match(r'http://[^/]+', link)[0]})/|data:"
    assert [own for own in app.requests if not re.match(ours, own)] == []
