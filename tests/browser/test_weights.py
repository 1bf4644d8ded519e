"""From an upload to the downloaded weights, against reference values."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.support import EXAMPLE_FILE, REFERENCE, assert_matches_reference

LONG, WIDE = "Download weights (CSV)", "Download GMPE-by-period table"


def test_from_upload_to_weights(app, url):
    app.shows("Cauzzi+ 2014 leads at 5 of 10")
    app.shows("takes nearly all the weight")

    # Real records, as a continental spreadsheet saves them, less those that the reference leaves out anyway.
    raw = pd.read_csv(EXAMPLE_FILE)
    app.upload("site.csv", raw[raw["PGA (g)"] > 0][::-1].to_csv(sep=";", decimal=",", index=False).encode("utf-8-sig"))
    expect(app.sidebar).to_contain_text("902 records")

    app.go("Data")
    app.figure_has("Used at SA(1.0) (892)")
    app.press("Bertin's selection")
    app.figure_has("Not selected")
    expect(app.field("Vs30 from (m/s)")).to_have_value("300")
    counts = app.download("Download CSV").set_index("rule")["SA(1.0)"]
    assert counts["Outside the selection (Magnitude 5 to 7.3 Mw)"] == (raw["Earthquake Magnitude"] > 7.3).sum()
    app.press("All records")
    app.figure_has("Used at SA(1.0) (892)")

    app.go("Models")
    app.press("Catalogue")
    app.type("Name or reference", "chiouyoungs2014")
    app.tick(0)
    app.shows("Implements GMPE developed by Brian S.-J. Chiou")
    app.press("Add to the study")
    app.press("Trellis")
    app.figure_has("ChiouYoungs 2014")
    app.press("Choose")
    app.unfold("more sets")
    app.main.locator(".st-key-use_bertin button").click()
    expect(app.sidebar).to_contain_text("GMPEs (9)")

    app.sidebar.locator(".st-key-Periods").get_by_label("Clear all").click()
    expect(app.sidebar).to_contain_text("Choose at least one")
    app.pick("Periods", "1 s")
    app.go("Weights")
    app.shows("Cauzzi+ 2014 has the largest weight at SA(1.0), 0.99")
    assert_matches_reference(app.download(LONG), REFERENCE / "example.csv", "bma", ["SA(1.0)"])

    app.fill({"Bias from": -0.1, "Bias to": 0.1, "Sigma from": 0.7}, "Apply bounds")
    app.shows("Akkar+ Rjb 2014 has the largest weight at SA(1.0), 1.00")
    app.shows("The upper bound on the bias mu, 0.1, cuts into")
    long = app.download(LONG)
    assert_matches_reference(long, REFERENCE / "example_tight_bounds.csv", "bma")
    assert app.download(WIDE).to_dict("list") == {"model": long.model.tolist(), "SA(1.0)": long.weight.tolist()}
    app.pick("method", "bma-mle")
    app.shows("Weights under bma-mle")
    assert_matches_reference(app.download(LONG), REFERENCE / "example_tight_bounds.csv", "bma-mle")
    for view, text in (("Bias", "Bias ± 2 sigma"), ("Sigma", "Sigma (ln units)"), ("Likelihood", "Bias mu")):
        app.press(view)
        app.figure_has(text)
    app.press("Use bounds that do not cut")
    expect(app.main.get_by_text("cuts into")).to_have_count(0)

    app.pick("Periods", "PGA")
    app.go("Residuals")
    app.figure_has("Calibrated: z has mean 0.00, sd 1.00")
    for view, text in (("QQ plot", "Quantile"), ("Magnitude", "(Mw)"), ("Distance", "Rjb (km)"), ("Vs30", "(m/s)")):
        app.press(view)
        app.figure_has(text)

    app.go("Predictions")
    app.figure_has("99.7 % interval")
    before = app.download("Download predictions")
    app.fill({"Magnitude (Mw)": 7.8}, "Apply scenario")
    app.shows("The calibration is extrapolated")
    assert (app.download("Download predictions")["median"] > before["median"]).all()
    for view, text in (("Magnitude", "(Mw)"), ("Period", "Acceleration (g)"), ("Variance", "Between-model")):
        app.press(view)
        app.figure_has(text)
    app.press("Held out")
    app.figure_has("Outside 95 %")
    held = app.download("Download these records")
    app.shows(f"{held.observed.between(held.lower_95, held.upper_95).mean():.1%} ±")

    app.go("Map")
    app.figure_has("Cauzzi+ 2014 (0.99)")
    app.shows(f"Stress {app.download('Download coordinates').stress[0]:.4f}")

    assert [address for address in app.requests if not re.match(f"(blob:)?{url}/|data:", address)] == []


def test_prior_weights(app):
    app.go("Weights")
    equal = app.download(WIDE).set_index("model")["SA(0.2)"]
    app.main.get_by_text("Prior model weights", exact=True).click()
    app.fill({re.compile("^Boore"): 20}, "Apply prior weights")
    app.shows("Prior weights are yours")
    expected = equal * np.where(equal.index == "BooreEtAl2014", 20, 1)
    np.testing.assert_allclose(app.download(WIDE)["SA(0.2)"], expected / expected.sum())
    app.pick("GMPEs", "Idriss 2014")
    expect(app.field(re.compile("^Idriss"))).to_have_value("3.11")


def test_a_figure_saves_as_png_or_svg(app):
    for kind, start in (("PNG", b"\x89PNG"), ("SVG", b"<svg")):
        app.sidebar.locator("button:visible").filter(has_text=kind).click()
        app.settle()
        app.main.locator(".js-plotly-plot").hover()
        with app.page.expect_download() as started:
            app.main.locator('.modebar-btn[data-title^="Download plot"]').click()
        assert started.value.path().read_bytes().startswith(start)
