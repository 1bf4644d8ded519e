from playwright.sync_api import expect


def test_a_long_fit_can_be_cancelled_and_outlives_a_page_change(app):
    app.go("Fit")
    app.choose("Kind", "Multivariate")
    app.press("Fit")
    app.shows("Fitting Multivariate")
    app.press("Cancel")
    expect(app.main.get_by_text("Fitting Multivariate")).to_have_count(0)

    app.choose("Kind", "Stochastic")
    app.press("Fit")
    app.go("Recalibrate")
    app.figure_has("Boore+ 2014")
    expect(app.main.get_by_text("Fitting Stochastic")).to_have_count(0)
    app.go("Fit")
    app.figure_has("Median on rock")
    app.press("Coefficients")
    assert 10 < app.download("Download coefficients").set_index("name")["mean"]["stress_drop"] < 200
    app.press("Add to the GMPEs")
    expect(app.sidebar).to_contain_text("10 GMPEs")
