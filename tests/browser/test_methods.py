"""The three choices, Bayesian model averaging beside them, and the recommendation, as they lie on the screen."""

from playwright.sync_api import expect


def test_from_a_failing_tree_to_the_recommended_one(app):
    """On the example, the published GMPEs are too low for the near records."""
    current, figure = app.page.locator(".st-key-current_tree"), app.main.locator(".js-plotly-plot").first
    grave = app.main.get_by_text("fails on the near records").locator("visible=true")
    app.go("Weights")
    app.figure_has("Comparison: Bayesian model averaging")
    expect(grave).to_have_count(0)
    expect(app.field("Sigma from")).to_be_in_viewport(ratio=1)
    expect(figure).to_be_in_viewport()
    assert 0 < figure.bounding_box()["y"] - app.field("Sigma from").bounding_box()["y"] < 120

    app.press("As published")
    app.figure_has("Current tree: As published")
    expect(grave).to_be_in_viewport()
    app.main.get_by_text("Predictive intervals of").click()
    app.arrive("Predictions")
    app.shows("Comparison: Bayesian model averaging")
    app.figure_has("99.7 % interval")
    expect(current).to_contain_text("As published")
    expect(grave).to_be_in_viewport()

    app.go("Validation")
    app.figure_has("As published (current)")
    for part in (app.main.get_by_text("Use 'Calibrated near the hazard'"), app.main.get_by_text("Use this"), figure):
        expect(part).to_be_in_viewport(ratio=0.95)
    app.press("Use this")
    expect(current).to_contain_text("Calibrated near the hazard")
    app.go("Predictions")
    app.shows("Current tree: Calibrated near the hazard.")
    expect(grave).to_have_count(0)
