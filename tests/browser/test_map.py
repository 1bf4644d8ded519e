from itertools import combinations

import numpy as np
from playwright.sync_api import expect

from gmweb.figures.maps import sammon_map
from gmweb.imt import PGA
from gmweb.maps.model_map import ModelMap
from tests.figures.test_many_gmpes import NAMES, PALETTE, fit_of
from tests.support import as_bytes, plain_table


def test_no_two_labels_overlap_with_twenty_gmpes_of_which_half_are_alike(browser):
    random = np.random.default_rng(0)
    points = random.normal(0, [[0.003]] * 9 + [[0.2]] * 18, (27, 2))
    points[9] = points[0]
    figure = sammon_map(ModelMap(PGA, tuple(NAMES), points, 0, None, None), fit_of(NAMES, 0), PALETTE, {}, False, False)
    page = browser.new_page(viewport={"width": 696, "height": 720})
    page.set_content(figure.update_layout(font_family="sans-serif").to_html())
    expect(labels := page.locator(".annotation-text")).to_have_count(26)
    boxes = labels.evaluate_all("all => all.map(own => own.getBoundingClientRect().toJSON())")
    page.close()
    for a, b in combinations(boxes, 2):
        assert a["right"] <= b["left"] or b["right"] <= a["left"] or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]


def test_weighting_on_the_map(app):
    app.upload("small.csv", as_bytes(plain_table().drop(columns=["PGA", "SA(0.1)"])))
    app.go("Map")
    app.press("Scenarios")
    app.attach(app.main, {"zero.csv": b"mag,rjb,weight\n6,10,0\n"})
    app.shows("weights are all zero")
    app.attach(app.main, {"site.csv": b"mag,rjb,weight\n5.5,10,1\n7,10,2\n7,60,1\n6,100,1\n"})
    expect(app.main.locator(".scatterlayer .point")).to_have_count(4)

    app.press("Samples")
    app.main.locator(".js-plotly-plot .scatterlayer").first.locator(".trace").last.locator(".point").click(force=True)
    app.shows("Bold on the right: Derras+ 2014")
    app.press("Cells")
    app.main.locator(".js-plotly-plot .textpoint").get_by_text("12", exact=True).click(force=True)
    app.shows("Bold on the right: Cell 12")
    app.unfold("Cells, statistics and data sets")
    app.main.get_by_text("Add a data set").click()
    app.type("Name", "<b>Near")
    app.fill({"Rjb to": 60}, "Add the data set")
    app.figure_has("<b>Near (0.50)")
    app.field("Weight on likelihood").fill("0")
    app.field("Weight on likelihood").blur()
    app.figure_has("Residual (0.50)")
    app.settle()
    table = app.download("Download weights at every period")
    np.testing.assert_allclose(
        table.weight, (table["Residual, Flatfile"] + table["Residual, <b>Near"]) / 4 + table.Prior / 2
    )

    app.press("Backbone")
    app.unfold("Backbone GMPE and factors")
    app.type("Or type factors", "0.5, 2")
    app.type("Their weights", "1, 3")
    app.press("Apply factors")
    assert app.download("Download weights at every period").weight.tolist() == [0.25, 0.75]
    app.press("Add the branches to the GMPEs")
    app.type("Or type factors", "0.5, 1, 2")
    app.type("Their weights", "1, 1, 1")
    app.press("Apply factors")
    app.go("Models")
    app.press("Trellis")
    app.figure_has("Backbone 3")
