"""Takes the manual's pictures, by following its two worked examples."""

import sys
import tempfile

from tests.browser.driver import App, chromium, server
from tests.support import ROOT

FOLDER = ROOT / "docs" / "pictures"


def take(app, name, figure=False):
    app.figure_has("")
    app.page.mouse.move(0, 0)
    app.page.add_style_tag(content='[data-testid="stToastContainer"] { display: none; }')
    app.page.wait_for_timeout(1000)
    (app.main.locator(".js-plotly-plot").first if figure else app.page).screenshot(path=FOLDER / f"{name}.png")


def choose_periods(app):
    app.main.locator(".st-key-Periods").get_by_label("Clear all").click()
    for period in ("1 s", "0.2 s"):
        app.pick("Periods", period)


def first_study(app):
    take(app, "overview")
    app.next("Data")
    take(app, "data")
    app.next("Models")
    app.press("Use these 4")
    choose_periods(app)
    app.next("Site")
    app.fill({"Site Vs30 (m/s)": 760})
    app.go("Weights")
    take(app, "weights")
    app.next("Validation")
    take(app, "recommendation")
    app.press("Near records")
    take(app, "validation", figure=True)
    app.go("Hazard")
    app.press("Tornado")
    take(app, "tornado")


def national_tree(app):
    app.go("Models")
    choose_periods(app)
    app.press("Import")
    place = app.main.get_by_test_id("stFileUploader").filter(has_text="logic tree")
    app.attach(place, {"national_tree.xml": (ROOT / "docs" / "national_tree.xml").read_bytes()})
    app.press("Use its GMPEs and weights")
    app.go("Weights")
    app.press("As published")
    app.next("Validation")
    take(app, "national-validation")


if __name__ == "__main__":
    command = [sys.executable, "-m", "gmweb", "--no-browser", "--port"]
    with tempfile.TemporaryDirectory() as data, server(command, data, GMWEB_DATA=data) as url, chromium() as browser:
        first_study(App(browser, url))
        national_tree(App(browser, url))
