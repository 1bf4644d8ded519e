"""Bad input, reloads, other tabs and other browsers leave a study as it was."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from gmweb import Study
from gmweb.study import file, to_store
from gmweb.study.file import Decisions
from gmweb.study.source import Source
from tests.browser.driver import PATIENCE_MS, App
from tests.support import as_bytes, plain_table

LONG = "Download weights (CSV)"


@pytest.fixture
def app(browser, url):
    """On a small study. Overview is the first page, since the driver waits for a figure."""
    study = Study(Source("secret.csv", as_bytes(plain_table())), models=["BooreEtAl2014", "Idriss2014"], imts=[0.2, 1])
    opened = App(browser, url)
    opened.upload("secret.csv.gmweb", file.to_bytes(to_store(study, Decisions(name="secret.csv.gmweb"))))
    yield opened
    for context in browser.contexts:
        context.close()


def on_top(element):
    """Whether it is in the window, with nothing over it."""
    expect(element).to_be_in_viewport(ratio=1)
    return element.evaluate(
        """own => {
            const box = own.getBoundingClientRect();
            return [box.left + 9, box.right - 9].every(x => own.contains(document.elementFromPoint(x, box.top + 9)));
        }"""
    )


def test_a_refusal_is_in_view_and_a_reload_keeps_all_from_other_browsers(app, browser):
    error = app.main.get_by_test_id("stAlertContentError")
    app.upload("paper.pdf", b"%PDF-1.7")
    expect(error).to_contain_text("a PDF document")
    assert on_top(error)
    app.page.keyboard.press("Escape")

    app.go("Weights")
    app.fill({"Bias to": 3}, "Apply bounds")
    app.pick("imt", "0.2 s")
    before = app.download(LONG)
    app.fill({"Sigma from": 6}, "Apply bounds")
    expect(error).to_contain_text("The bounds on sigma are reversed: 6 is above 5")
    assert on_top(error)

    other = App(browser, app.page.url)
    expect(other.sidebar).to_contain_text("NGA-West2 California example")
    expect(other.field("Bias to")).to_have_value("1")
    assert on_top(other.sidebar.get_by_text("There is nothing to undo."))

    app.page.reload()
    expect(app.sidebar).to_contain_text("secret.csv")
    expect(app.sidebar.get_by_role("combobox")).to_have_value("0.2 s")
    expect(app.field("Bias to")).to_have_value("3")
    app.settle()
    pd.testing.assert_frame_equal(app.download(LONG), before)


def test_a_stale_tab_is_refused_and_undo_and_the_list_lose_nothing(app):
    app.go("Weights")
    second = app.page.context.new_page()
    second.set_default_timeout(PATIENCE_MS)
    second.goto(app.page.url)
    second.get_by_role("spinbutton", name="Bias from").fill("-2")
    second.keyboard.press("Enter")
    expect(second.get_by_text("Undo changing the prior bounds")).to_be_visible()
    second.close()

    app.fill({"Sigma from": 0.3}, "Apply bounds")
    app.shows("Another tab had changed the study")
    expect(app.field("Bias from")).to_have_value("-2")
    app.fill({"Sigma from": 0.3}, "Apply bounds")
    app.sidebar.get_by_role("button", name="Undo").click()
    expect(app.field("Sigma from")).to_have_value("0.5")
    expect(app.field("Bias from")).to_have_value("-2")

    app.sidebar.get_by_role("link", name="Studies").click()
    app.arrive("Studies")
    app.press("Rename")
    app.page.get_by_role("textbox", name="Name").fill("Dam *site*")
    app.page.keyboard.press("Enter")
    expect(app.sidebar).to_contain_text("Dam *site*")
    app.press("Start a new study")
    expect(app.sidebar).to_contain_text("928 records")
    assert Study.open(app.save("Download", 1))._wings.settings.priors.bounds.mu == (-2, 1)
    app.main.get_by_role("button", name="Open", exact=True).click()
    expect(app.sidebar).to_contain_text("Dam *site*")
    app.settle()
    app.press("Delete")
    expect(app.sidebar).to_contain_text("Dam *site*")
    app.page.get_by_role("button", name="Yes, delete it").click()
    expect(app.sidebar).to_contain_text("928 records")
    expect(app.main.get_by_role("button", name="Copy")).to_have_count(1)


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
