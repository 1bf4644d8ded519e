"""Start the real app and drive it in Chromium. The launch benchmark uses this too."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from playwright.sync_api import expect, sync_playwright

from gmweb.ui.routes import PAGES, step_of

PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)
# With no graphics card, a spinner takes half a core from the server that it waits for.
_STILL = """const sheet = new CSSStyleSheet();
sheet.replaceSync("* { animation-iteration-count: 1 !important; animation-duration: 0s !important; }");
document.adoptedStyleSheets = [sheet];"""
# The page counts as idle until the server says that it has begun a run, which a busy server is slow to do.
_WATCH = """const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
    window.isUnanswered = true;
    this.addEventListener("message", () => (window.isUnanswered = false), {once: true});
    send.call(this, data);
};"""
_IDLE = """() => !window.isUnanswered && document.querySelector('[data-test-script-state="notRunning"]')"""


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("GMWEB_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=quiet)
        yield browser
        browser.close()


class Address(str):
    """A server's, with a way to read what it has printed."""

    def output(self):
        return Path(self.log).read_text()


@contextmanager
def server(command, cwd, kill=False, **env):
    """Run `command` with a free port as its last argument, and yield its address. It must log no traceback."""
    with socket.create_server(("localhost", 0)) as probe:
        port = probe.getsockname()[1]
    # The app must set this for itself.
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_DISABLE_JIT"}
    with tempfile.NamedTemporaryFile("w+") as log:
        process = subprocess.Popen([*command, str(port)], cwd=cwd, env=inherited | env, stdout=log, stderr=log)
        try:
            _wait_for(port, process)
            address = Address(f"http://localhost:{port}")
            address.log, address.pid = log.name, process.pid
            yield address
        finally:
            (process.kill if kill else process.terminate)()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            log.seek(0)
            output = log.read()
            assert "Traceback" not in output, output


def _wait_for(port, process):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while process.poll() is None and time.monotonic() < deadline:
        try:
            return socket.create_connection(("localhost", port)).close()
        except OSError:
            time.sleep(0.05)
    raise RuntimeError("The server did not start")


class App:
    """One browser, with cookies of its own."""

    def __init__(self, browser, url):
        self.page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.context.add_init_script(_STILL + _WATCH)
        self.requests = []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.main = self.page.get_by_test_id("stMain")
        self.sidebar = self.page.get_by_test_id("stSidebar")
        self.page.goto(url)
        expect(self.main.locator(".js-plotly-plot")).to_be_visible()
        self.settle()

    def settle(self):
        """Wait until no run has been asked for or under way for a moment."""
        for _ in range(2):
            self.page.wait_for_timeout(200)
            self.page.wait_for_function(_IDLE, polling=50)

    def link(self, name):
        """To a page, by its route's name. Its step is opened first, if that has several."""
        route = name.lower()
        own = self.page.locator(f'[class*="page_{route}"] a')
        if not (step := step_of(route)) or step.pages[0] == route:
            return self.page.locator(f'[class*="step_{route}"] a').locator("visible=true")
        if not own.count():
            self.go(step.pages[0])
        return own

    def go(self, name):
        self.link(name).click()
        self.arrive(name)

    def next(self, name):
        self.page.locator(".st-key-next a:visible").click()
        self.arrive(name)

    def arrive(self, name):
        self.page.wait_for_function("name => document.title.startsWith(name)", arg=PAGES[name.lower()].title)
        self.settle()

    def press(self, name):
        self.main.locator("button:visible").filter(has_text=name).first.click()
        self.settle()

    def unfold(self, label):
        """A click is lost if the page redraws under it."""
        section = self.main.locator("details").filter(has=self.page.locator("summary", has_text=label)).first
        for _ in range(5):
            if section.get_attribute("open") is None:
                section.locator("summary").first.click()
                self.settle()

    def field(self, label):
        return self.main.get_by_role("spinbutton", name=label, exact=True)

    def fill(self, values, then=None):
        for label, value in values.items():
            self.field(label).fill(str(value))
            self.field(label).blur()
        self.press(then) if then else self.settle()

    def pick(self, key, option):
        """Choose from the select box or multiselect with this key."""
        self.settle()  # a redrawn list would move another option under the click
        box = self.page.locator(f".st-key-{key} input")
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        box.blur()
        self.settle()

    def attach(self, place, files):
        uploads = [
            {"name": name, "mimeType": "application/octet-stream", "buffer": data} for name, data in files.items()
        ]
        with self.page.expect_request_finished(lambda request: request.method == "PUT"):
            place.locator("input[type=file]").set_input_files(uploads)
        self.settle()

    def choose(self, label, option):
        """Choose from the select box of the page with this label."""
        box = self.main.get_by_role("combobox", name=label).first
        wanted = self.page.get_by_role("option", name=option).first
        for _ in range(10):  # a list closes if the page is still scrolling or unfolding
            box.click()
            self.page.wait_for_timeout(400)
            if wanted.is_visible():
                break
        wanted.click()
        self.settle()

    def type(self, label, text):
        self.main.get_by_role("textbox", name=label).first.fill(text)
        self.main.get_by_role("textbox", name=label).first.blur()
        self.settle()

    def tick(self, row, table=0):
        """Tables are drawn on a canvas, in rows of 35 pixels."""
        grid = self.main.get_by_test_id("stDataFrame").nth(table)
        grid.hover(position={"x": 18, "y": 52 + 35 * row})
        self.page.wait_for_timeout(200)
        grid.click(position={"x": 18, "y": 52 + 35 * row})
        self.settle()

    def upload(self, name, data):
        if not (place := self.page.locator('[class*="st-key-upload_"]')).count():
            self.go("Data")
            self.press("Upload a flatfile")
        self.attach(place, {name: data})
        loaded = self.sidebar.get_by_test_id("stMarkdown").filter(has_text=name)
        expect(loaded.or_(self.main.get_by_text(f"{name} was not loaded"))).to_be_visible()
        self.settle()

    def save(self, label, nth=0):
        with self.page.expect_download() as started:
            self.main.locator("button:visible").filter(has_text=label).nth(nth).click()
        return started.value.path()

    def download(self, label, nth=0):
        return pd.read_csv(self.save(label, nth))

    def shows(self, text):
        expect(self.main.get_by_text(text).first).to_be_visible()

    def figure_has(self, text):
        """The figure is drawn with this text in it, and the page reports no error."""
        expect(self.main.locator(".js-plotly-plot").filter(has_text=text).first).to_be_visible()
        expect(self.main.get_by_test_id("stAlertContentError")).to_have_count(0)
