"""Bad input, reloads and other browsers leave a study as it was."""

import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import App
from tests.support import NGA, as_bytes, plain_table

LONG = "Download weights (CSV)"


def test_bad_input_names_the_cause_and_keeps_the_study(app):
    app.upload("mine.csv", as_bytes(plain_table()))
    app.go("Weights")
    app.fill({"Bias from": -2}, "Apply bounds")
    before = app.download(LONG)

    app.fill({"Sigma from": 6}, "Apply bounds")
    app.shows("The bounds on sigma are reversed: 6 is above 5")
    for name, data, cause in (
        ("empty.csv", b"", "The file is empty"),
        ("paper.pdf", b"%PDF-1.7", "a PDF document"),
        ("sizes.csv", NGA.replace("Earthquake Magnitude", "Size").encode(), "no magnitude column"),
        ("short.csv", NGA.encode(), "too few"),
    ):
        app.upload(name, data)
        app.shows(cause)
    app.press("Cancel")
    app.fill({"Magnitude from (Mw)": 8}, "Apply selection")
    app.shows("The selection leaves 0 of 60 records")
    app.pick("GMPEs", "Abrahamson+ 2015 SInter")
    expect(dialog := app.page.get_by_role("dialog")).to_contain_text("Which side of the volcanic arc")
    dialog.get_by_role("button", name="Cancel").click()
    expect(dialog).to_have_count(0)

    expect(app.sidebar).to_contain_text("mine.csv")
    expect(app.sidebar).to_contain_text("GMPEs (9)")
    app.go("Weights")
    pd.testing.assert_frame_equal(app.download(LONG), before)


def test_a_reload_keeps_everything_and_another_browser_sees_none_of_it(app, browser, url):
    app.upload("secret.csv", as_bytes(plain_table(seed=1)))
    app.go("Weights")
    app.fill({"Bias to": 3}, "Apply bounds")
    app.pick("imt", "0.2 s")
    app.press("Likelihood")
    before = app.download(LONG)

    other = App(browser, app.page.url)
    expect(other.sidebar).to_contain_text("NGA-West2 California example")
    expect(other.field("Bias to")).to_have_value("1")

    app.page.reload()
    app.shows("Log likelihood at SA(0.2)")
    expect(app.sidebar).to_contain_text("secret.csv")
    expect(app.field("Bias to")).to_have_value("3")
    pd.testing.assert_frame_equal(app.download(LONG), before)


def test_a_second_tab_cannot_undo_the_first(app):
    app.go("Weights")
    second = app.page.context.new_page()
    second.goto(app.page.url)
    second.get_by_role("spinbutton", name="Bias from").fill("-2")
    second.keyboard.press("Enter")
    expect(second.get_by_text("In force: bias -2 to 1")).to_be_visible()

    app.fill({"Sigma from": 0.3}, "Apply bounds")
    app.shows("Another tab had changed the study")
    app.fill({"Sigma from": 0.3}, "Apply bounds")
    app.shows("In force: bias -2 to 1, sigma 0.3 to 5")


def test_text_from_a_file_stays_text(app):
    typed = "**<b>x</b>** :red[y] $z$ www.a.bc"
    app.upload("a_b_*c*.csv", as_bytes(plain_table().assign(mag=typed)))
    message = app.main.get_by_test_id("stAlertContentError")
    assert f"holds '{typed}'" in message.inner_text().replace("\u2060", "")
    expect(message.locator("a, b, strong, em, .katex")).to_have_count(0)

    app.upload("names.csv", as_bytes(plain_table().assign(station_id="=1+<b>1</b>")))
    app.go("Data")
    app.main.locator(".js-plotly-plot .scatterlayer .point").first.hover(force=True)
    expect(app.main.locator(".hoverlayer")).to_contain_text("Station =1+<b>1</b>")
    app.unfold("The records as understood")
    with app.page.expect_download() as started:
        app.main.locator(".st-key-download_records-csv button:visible").click()
    assert set(pd.read_csv(started.value.path()).station_id) == {"'=1+<b>1</b>"}
