"""From the command to the first figure in Chromium."""

import subprocess
import sys
import tempfile
import time
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from benchmarks.pages import plain_server
from benchmarks.ratio import Ratio, timed
from tests.browser.driver import chromium, find_chromium, server

ROOT = Path(__file__).parents[1]


def _to_figure(browser: Any, starting: AbstractContextManager[Any]) -> float:
    page, start = browser.new_page(), time.perf_counter()
    with starting as url:
        page.goto(url)
        page.wait_for_selector(".js-plotly-plot .main-svg", timeout=120_000)
        seconds = time.perf_counter() - start
        page.close()
    return seconds


def measure() -> list[Ratio]:
    """Against importing hazardlib, and then starting and opening a plain page. The best of three interleaved rounds."""
    rounds, importing = [], [sys.executable, "-c", "import openquake.hazardlib"]
    with chromium() as browser:
        for _ in range(3):
            with tempfile.TemporaryDirectory() as folder:
                command = [sys.executable, "-m", "gmweb", "--no-browser", "--port"]
                ours = _to_figure(browser, server(command, folder, GMWEB_DATA=folder, GMWEB_CACHE=folder))
            engine = timed(lambda: subprocess.run(importing, check=True))
            rounds.append((ours, engine + _to_figure(browser, plain_server())))
    ours, plain = map(min, zip(*rounds, strict=True))
    return [Ratio("Launch / importing hazardlib and opening a plain page", ours, plain, 1.3)]


def after_installing() -> list[Ratio]:
    """The first launch against a later one, in a new environment with an empty home folder."""
    if not find_chromium():
        sys.exit("The launch benchmark needs Chromium on PATH, or its path in GMWEB_CHROMIUM.")
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        programs = Path(folder) / "venv" / "bin"
        subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
        subprocess.run([programs / "pip", "install", "-qq", "-r", ROOT / "requirements.txt", ROOT], check=True)
        command = [programs / "gmweb", "--no-browser", "--port"]
        seconds = [_to_figure(browser, server(command, folder, HOME=folder)) for _ in range(3)]
    return [Ratio("First launch / the faster of two later ones", seconds[0], min(seconds[1:]), 2)]
