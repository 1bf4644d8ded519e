import os
import sys

import pytest

from tests.browser.driver import App, chromium, find_chromium, server


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH, and GMWEB_CHROMIUM is not set")
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def url(tmp_path_factory):
    with server([sys.executable, "-m", "gmweb", "--no-browser", "--port"], tmp_path_factory.mktemp("cwd")) as address:
        yield address


@pytest.fixture
def app(browser, url):
    opened = App(browser, url)
    yield opened
    print(opened.main.get_by_test_id("stAlert").all_inner_texts())  # shown if the test fails, and often its cause
    for context in browser.contexts:
        context.close()
