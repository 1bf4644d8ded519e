"""From a click to the finished page, and the server's memory under five browsers."""

import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

import psutil

from benchmarks.ratio import Ratio
from benchmarks.weights import synthetic_flatfile
from gmweb.ui.routes import MORE, PAGES, STEPS
from tests.browser.driver import App, chromium, server

BROWSERS, CHANGES, READING_SECONDS = 5, 200, 3
_ROUTES = [route for step in (*STEPS, MORE) for route in step.pages]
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
def serving(cache: str = "") -> Iterator[tuple[Any, Any]]:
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


@contextmanager
def plain_server() -> Iterator[Any]:
    """Of a Streamlit page with one figure."""
    options = ["--server.headless=true", "--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "plain.py").write_text(_PLAIN_PAGE)
        with server([sys.executable, "-m", "streamlit", "run", "plain.py", *options, "--server.port"], folder) as url:
            yield url


def _click(app: App, control: Any, title: str) -> float:
    app.page.evaluate(_WATCH, title)
    control.click()
    seconds = app.page.evaluate("window.finished")
    if (errors := app.main.get_by_test_id("stAlertContentError")).count():
        sys.exit(f"{title}: {errors.first.inner_text()}")
    return seconds


def _visit(app: App, route: str) -> float:
    return _click(app, app.link(route), PAGES[route].title)


def _views(app: App, route: str) -> Any:
    """The buttons that switch between a page's views."""
    return app.main.locator(f".st-key-{route}_view button")


def _plain() -> float:
    """A click that redraws the plain page."""
    with chromium() as browser, plain_server() as url:
        app = App(browser, url)
        return median(_click(app, app.main.get_by_role("button", name="Draw"), "Plain") for _ in range(7))


def clicks() -> Iterator[Ratio]:
    """First visits on the example: every page in the path's order, then their other views. Each is read for a while."""
    plain = _plain()
    with serving() as (browser, url):
        app = App(browser, url)
        for route in _ROUTES:
            time.sleep(READING_SECONDS)
            yield Ratio(f"{PAGES[route].title} / a plain page", _visit(app, route), plain, 12)
        for route in _ROUTES:
            _visit(app, route)
            for view in _views(app, route).all()[1:]:
                time.sleep(READING_SECONDS)
                name = f"{PAGES[route].title}, {view.inner_text()}"
                yield Ratio(f"{name} / a plain page", _click(app, view, PAGES[route].title), plain, 12)
            if route == "workshop":  # its last view hides the path
                app.press("Leave")


def large() -> Iterator[Ratio]:
    """A page's first visit, which computes its results, against its second. There is no pause to work ahead in."""
    with serving() as (browser, url):
        app = App(browser, url)
        for label, times in (("23,000 records", 1), ("230,000 records", 10)):
            app.upload(f"{times}.csv", synthetic_flatfile(times))
            first, second = ([_visit(app, route) for route in (*_ROUTES[1:], _ROUTES[0])] for _ in range(2))
            for route, one, two in zip((*_ROUTES[1:], _ROUTES[0]), first, second, strict=True):
                yield Ratio(f"{PAGES[route].title}, {label}: first visit / second", one, two)


def catalogue() -> Iterator[Ratio]:
    """First visits right after the server starts."""
    plain = _plain()
    with tempfile.TemporaryDirectory() as folder:
        for label in ("nothing on disk", "a later start"):
            with serving(folder) as (browser, url):
                app = App(browser, url)
                yield Ratio(f"GMPEs, {label} / a plain page", _visit(app, "models"), plain, 12)
                seconds = _click(app, _views(app, "models").filter(has_text="Catalogue"), PAGES["models"].title)
                yield Ratio(f"Catalogue, {label} / a plain page", seconds, plain, 12)


def memory() -> Iterator[Ratio]:
    """Each browser has 23,000 records. Every fourth change is of the selection, so GMPEs are evaluated again."""
    data, sizes = synthetic_flatfile(), []
    with serving() as (browser, url):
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
