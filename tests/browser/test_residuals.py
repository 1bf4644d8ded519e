"""Residual analysis, and excluding from its figures and tables."""

import pandas as pd
from playwright.sync_api import expect

from tests.support import EXAMPLE_FILE, as_bytes, plain_table


def click_point(app, nth):
    point = app.main.locator(".js-plotly-plot .scatterlayer .point").nth(nth)
    point.hover(force=True)
    app.page.wait_for_timeout(300)
    point.click(force=True)
    expect(app.main.get_by_role("textbox", name="Reason")).to_be_visible()


def downloaded(app, name):
    with app.page.expect_download() as started:
        app.main.locator(f'[class*="st-key-download_{name}-csv"] button:visible').click()
    return pd.read_csv(started.value.path(), dtype=str)


def test_excluding_from_figures_and_tables(app):
    table = plain_table().drop(columns=["PGA", "SA(0.1)"]).assign(station_id=[f"S{at // 6}" for at in range(60)])
    app.upload("small.csv", as_bytes(table))
    app.go("Residuals")
    app.figure_has("ln(observed / predicted)")
    app.press("Terms")
    app.choose("Term", "Between-event")
    app.figure_has("Earthquakes (6)")
    click_point(app, 3)
    app.press("Exclude")
    app.shows("Give a reason")
    app.type("Reason", "a doublet")
    app.press("Exclude")
    app.figure_has("Earthquakes (5)")
    expect(app.main.get_by_role("textbox", name="Reason")).to_have_count(0)

    app.press("Station")
    app.figure_has("Site-to-site term")
    app.type("Reason", "on a ridge")
    app.press("Exclude")

    app.go("Data")
    app.unfold("The records as understood")
    second = downloaded(app, "records").record_id[1]
    app.tick(1, table=1)
    app.type("Reason", "clipped")
    app.press("Exclude")
    expect(app.sidebar).to_contain_text("3 exclusions")

    app.page.reload()
    app.press("Checks")
    listed = downloaded(app, "exclusions")
    assert listed.kind.tolist() == ["earthquake", "station", "record"]
    assert (listed.reason.tolist(), listed.id[2]) == (["a doublet", "on a ridge", "clipped"], second)
    app.tick(0, table=-1)
    app.press("Restore the ticked rows")
    assert downloaded(app, "exclusions").kind.tolist() == ["station", "record"]
    app.press("Restore all")
    app.shows("Excluded (0)")
    app.attach(app.main, {"listed.csv": listed.to_csv(index=False).encode()})
    app.shows("Excluded (3)")


def test_drawing_an_area_on_the_map(app):
    app.go("Data")
    app.press("Map")
    app.figure_has("Earthquakes (25)")
    plot = app.main.locator(".js-plotly-plot")
    box = plot.locator(".nsewdrag").bounding_box()
    south, north = plot.evaluate("own => own._fullLayout.yaxis.range")
    line = box["height"] * (north - 35.2) / (north - south)  # no epicentre is near this latitude
    app.page.mouse.move(box["x"] + 5, box["y"] + line)
    app.page.mouse.down()
    for x, y in ((box["width"] - 5, line), (box["width"] - 5, box["height"] - 2), (5, box["height"] - 2)):
        app.page.mouse.move(box["x"] + x, box["y"] + y, steps=4)
    app.page.mouse.up()
    app.settle()
    app.press("Keep the earthquakes inside")
    expect(app.sidebar).to_contain_text(
        f"{(pd.read_csv(EXAMPLE_FILE)['Hypocenter Latitude (deg)'] < 35.2).sum()} of 928"
    )
    assert {own.split("/")[2] for own in app.requests if own.startswith("http")} == {app.page.url.split("/")[2]}
