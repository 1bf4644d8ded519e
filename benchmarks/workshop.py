"""From moving a slider to redrawn figures in Chromium, against a bare Streamlit page."""

import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.ratio import Ratio
from benchmarks.weights import synthetic_flatfile
from gmweb import Study
from gmweb.study import wings_of
from tests.browser.driver import App, chromium, server
from tests.hazard import jobs

MOVES = 24
_BARE = """
import plotly.graph_objects as go
import streamlit as st

slope = st.slider("Slope", 0.0, 1.0, 0.5, 0.01)
st.plotly_chart(go.Figure(go.Scatter(x=list(range(20)), y=[slope * x for x in range(20)])), key="figure")
"""
# The clock runs in the browser, from the key to the first frame after the figure's data have changed.
_WATCH = """() => {
    const data = () => JSON.stringify(document.querySelector('.js-plotly-plot')?._fullData?.map(own => own.y));
    const before = data();
    window.redrawn = new Promise(done => document.addEventListener('keydown', () => {
        const start = performance.now();
        const look = () => requestAnimationFrame(
            (data() ?? before) === before ? look : () => done((performance.now() - start) / 1000));
        look();
    }, {once: true, capture: true}));
}"""


def _move(page: Page, key: str) -> float:
    page.bring_to_front()
    page.get_by_role("slider").first.focus()
    page.evaluate(_WATCH)
    page.keyboard.press(key)
    seconds = page.evaluate("window.redrawn")
    page.wait_for_timeout(300)
    return seconds


def _large_tree(path: Path) -> str:
    """Saves a study of the method local with a sigma node, at an area and a fault. Returns its size, in words."""
    zone = jobs.area("21 37.2 23 37.2 23 38.8 21 38.8", 5, 7.5).replace(
        "<areaGeometry>", '<areaGeometry discretization="7.5">'
    )
    tree, sources = {"sigma": "al-atik", "tails": "yes"}, jobs.source_model((jobs.CRUST, jobs.FAULT + zone))
    (study := Study(source_model=sources, site=jobs.SITE, tree=tree)).save(path, "local")
    branches, ruptures = len(wings_of(study).source("local").tree.models), len(wings_of(study).gmpes.site.ruptures)
    assert branches >= 150 and ruptures >= 50_000, (branches, ruptures)
    return f"with {branches} branches and {ruptures:,} ruptures"


def _against(name: str, app: App, bare: App) -> Ratio:
    """Medians of moves that alternate between the two pages."""
    app.go("Workshop")
    app.figure_has("Mean hazard")
    keys = ["ArrowRight"] * (MOVES // 2) + ["ArrowLeft"] * (MOVES // 2 - 1)
    own, other = zip(*((_move(app.page, key), _move(bare.page, key)) for key in keys), strict=True)
    return Ratio(f"Slider to figures, {name} / a bare page", statistics.median(own), statistics.median(other), 3)


def measure() -> list[Ratio]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        (Path(folder) / "bare.py").write_text(_BARE)
        flags = ["--server.headless=true", "--server.address=localhost", "--browser.gatherUsageStats=false"]
        with (
            server([sys.executable, "-m", "streamlit", "run", "bare.py", *flags, "--server.port"], folder) as bare_url,
            server([sys.executable, "-m", "gmweb", "--no-browser", "--port"], folder, GMWEB_DATA=folder) as url,
        ):
            bare, small, large = App(browser, bare_url), App(browser, url), App(browser, url)
            large.upload("large.csv", synthetic_flatfile())
            found = [_against("on the example", small, bare), _against("at 23,000 records", large, bare)]
            size = _large_tree(saved := Path(folder) / "large.gmweb")
            small.go("Data")
            small.press("Upload a flatfile")
            small.attach(small.page.locator('[class*="st-key-upload_"]'), {saved.name: saved.read_bytes()})
            small.settle()
            small.go("Site")
            small.shows("ruptures in reach")
            return [*found, _against(size, small, bare)]
