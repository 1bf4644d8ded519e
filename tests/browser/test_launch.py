"""Every way to start the app gives the same app, even on a deep link to a fresh server."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.browser.driver import App, server
from tests.support import ROOT


def check_app(browser, url):
    app = App(browser, f"{url}/weights")
    app.shows("Cauzzi+ 2014 leads at 3 of 10")
    expect(app.sidebar).to_contain_text("NGA-West2 California example")
    expect(app.page.get_by_role("dialog")).to_have_count(0)
    primary = app.main.locator("button:visible").filter(has_text="Download weights")
    expect(primary).to_have_css("background-color", "rgb(31, 106, 156)")
    app.sidebar.get_by_role("link", name="Studies").click()
    app.shows("Open now")
    app.page.get_by_role("link", name="Help").click()
    app.shows("Work is saved as it goes")
    app.page.context.close()


def test_streamlit_run(browser):
    with server(
        [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true", "--server.port"], ROOT
    ) as url:
        check_app(browser, url)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(browser, tmp_path, source):
    def run(*arguments, **options):
        return subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.PIPE, text=True, **options)

    if source == "wheel":
        run("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
        [requirement] = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        requirement = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("This is not a git checkout")
    target = tmp_path / "installed"
    run("-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target", target, requirement)
    where = "from gmweb.ui.launch import app_folder; print(app_folder())"
    assert run("-c", where, cwd=target).stdout.startswith(str(target.resolve()))
    with server([target / "bin" / "gmweb", "--no-browser", "--port"], tmp_path, PYTHONPATH=str(target)) as url:
        check_app(browser, url)
