"""From a click to the finished page, and the server's memory under five browsers."""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import psutil

from benchmarks.ratio import Ratio
from benchmarks.weights import synthetic_flatfile
from gmweb.ui.routes import PAGES
from tests.browser.driver import App, chromium, server

BROWSERS, CHANGES = 5, 200
_PLAIN_PAGE = """import numpy as np, plotly.express as px, streamlit as st
st.set_page_config("Plain")
st.button("Draw")
st.plotly_chart(px.line(y=np.random.default_rng().random(100)))
"""
# The clock runs in the browser, from the click until the run has ended and every figure is drawn.
_WATCH = """title => { window.finished = new Promise(done => document.addEventListener('click', () => {
    const start = performance.now();
    const app = document.querySelector('[data-testid="stApp"]');
    let ran = false;
    new MutationObserver(() => { ran = true }).observe(app, {attributeFilter: ['data-test-script-state']});
    const ready = () => ran && document.title.startsWith(title) && app.dataset.testScriptState === 'notRunning'
        && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')
        && [...document.querySelectorAll('[data-testid="stPlotlyChart"]')].every(own => own.querySelector('.main-svg'));
    const look = () => requestAnimationFrame(ready() ? () => done((performance.now() - start) / 1000) : look);
    look();
}, {once: true, capture: true})) }"""


@contextmanager
def _serving(cache: str = "") -> Iterator[tuple[Any, Any]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium() as browser,
        server(
            [sys.executable, "-m", "gmweb", "--no-browser", "--port"],
            folder,
            GMWEB_DATA=folder,
            GMWEB_CACHE=cache or folder,
        ) as url,
    ):
        yield browser, url


def _click(app: App, name: str, button: str = "") -> float:
    """On the link to a page, or on a `button` of that page."""
    control = app.main.locator("button:visible").filter(has_text=button).first if button else app.link(name)
    app.page.evaluate(_WATCH, name)
    control.click()
    seconds = app.page.evaluate("window.finished")
    if (errors := app.main.get_by_test_id("stAlertContentError")).count():
        sys.exit(f"{name}: {errors.first.inner_text()}")
    return seconds


def clicks() -> Iterator[Ratio]:
    """A page's first visit, which computes its results, against its second."""
    names = [name.capitalize() for name in (*PAGES[1:], PAGES[0])]
    with _serving() as (browser, url):
        app = App(browser, url)
        for label, times in (("the example", 0), ("23,000 records", 1), ("230,000 records", 10)):
            if times:
                app.upload(f"{times}.csv", synthetic_flatfile(times))
            first, second = ([_click(app, name) for name in names] for _ in range(2))
            yield from (
                Ratio(f"{own[0]}, {label}: first visit / second", *own[1:])
                for own in zip(names, first, second, strict=True)
            )


def catalogue() -> Iterator[Ratio]:
    """First visits after the server starts, against a click that redraws a plain Streamlit page with one figure."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "plain.py").write_text(_PLAIN_PAGE)
        options = ["--server.headless=true", "--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
        command = [sys.executable, "-m", "streamlit", "run", "plain.py", *options, "--server.port"]
        with chromium() as browser, server(command, folder) as url:
            app = App(browser, url)
            plain = median(_click(app, "Plain", "Draw") for _ in range(7))
        for label in ("nothing on disk", "a later start"):
            with _serving(folder) as (browser, url):
                app = App(browser, url)
                yield Ratio(f"Models, {label} / a plain page", _click(app, "Models"), plain, 12)
                yield Ratio(f"Catalogue, {label} / a plain page", _click(app, "Models", "Catalogue"), plain, 12)


def memory() -> Iterator[Ratio]:
    """Each browser has 23,000 records. Every fourth change is of the selection, so GMPEs are evaluated again."""
    data, sizes = synthetic_flatfile(), []
    with _serving() as (browser, url):
        apps = [App(browser, url) for _ in range(BROWSERS)]
        for at, app in enumerate(apps):
            app.upload("large.csv", data + b"\n" * at)
            app.go("Data")
        for turn in range(CHANGES // BROWSERS):
            for app in apps if turn % 4 < 2 else ():
                app.link("Weights" if turn % 4 else "Data").click()
            for at, app in enumerate(apps):
                step = (turn * BROWSERS + at + 1) / 1000
                label, value = ("Bias to", 1 + step) if turn % 4 else ("Magnitude from (Mw)", 4 + step)
                app.field(label).fill(f"{value:.3f}")
                app.field(label).press("Enter")
            for app in apps:
                app.settle()
            sizes.append(psutil.Process(url.pid).memory_info().rss / 1e9)
    half = len(sizes) // 2
    yield Ratio(
        "Peak memory in the last 100 changes / in the first 100", max(sizes[half:]), max(sizes[:half]), 1.1, "GB"
    )
