"""From an upload to the downloaded weights, against reference values."""

import re

import pandas as pd
from playwright.sync_api import expect

from tests.support import EXAMPLE_FILE, REFERENCE, assert_matches_reference

IMTS = ["SA(1.0)"]


def weights(app):
    return app.download("Download weights (CSV)").query("imt in @IMTS")


def saved_figure(app):
    app.main.locator(".js-plotly-plot").first.hover()
    with app.page.expect_download() as started:
        app.main.locator('.modebar-btn[data-title^="Download plot"]').first.click()
    return started.value.path().read_bytes()


def test_from_upload_to_weights(app, url):
    app.go("Weights")
    app.press("Bayesian model averaging")
    app.shows("Cauzzi+ 2014 leads at 5 of 10")
    assert saved_figure(app).startswith(b"\x89PNG")

    # Real records, as a continental spreadsheet saves them, less those that the reference leaves out anyway.
    raw = pd.read_csv(EXAMPLE_FILE)
    app.upload("site.csv", raw[raw["PGA (g)"] > 0][::-1].to_csv(sep=";", decimal=",", index=False).encode("utf-8-sig"))
    expect(app.sidebar).to_contain_text("902 records")

    app.figure_has("Used at SA(1.0) (892)")
    app.press("Bertin's selection")
    app.figure_has("Not selected")
    expect(app.field("Vs30 from (m/s)")).to_have_value("300")
    counts = app.download("Download CSV").set_index("rule")["SA(1.0)"]
    assert counts["Outside the selection (Magnitude 5 to 7.3 Mw)"] == (raw["Earthquake Magnitude"] > 7.3).sum()
    app.press("All records")
    app.figure_has("Used at SA(1.0) (892)")

    app.go("Weights")
    assert_matches_reference(weights(app), REFERENCE / "example.csv", "bma", IMTS)
    app.fill({"Bias from": -0.1, "Bias to": 0.1, "Sigma from": 0.7}, "Apply bounds")
    app.shows("The records allow a bias above your upper bound of 0.1")
    assert_matches_reference(weights(app), REFERENCE / "example_tight_bounds.csv", "bma", IMTS)
    app.press("Advanced")
    app.page.get_by_text("Other forms of Bayesian averaging").click()
    app.page.get_by_role("button", name="Averaging at the best fit").click()
    app.figure_has("Current tree: Averaging at the best fit")
    app.settle()
    assert_matches_reference(weights(app), REFERENCE / "example_tight_bounds.csv", "bma-mle", IMTS)

    app.sidebar.get_by_role("button", name="Figures").click()
    app.page.locator("button:visible").filter(has_text="SVG").click()
    app.page.keyboard.press("Escape")
    app.settle()
    assert saved_figure(app).startswith(b"<svg")

    assert [address for address in app.requests if not re.match(f"(blob:)?{url}/|data:", address)] == []
