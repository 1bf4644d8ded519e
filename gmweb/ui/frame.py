"""What surrounds a page: navigation, the workspace, and the promise that no traceback reaches a user."""

import logging
import runpy
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.navigation.page import StreamlitPage

from gmweb.errors import explained
from gmweb.ui.launch import app_folder
from gmweb.ui.routes import PAGES
from gmweb.ui.text import plain_words
from gmweb.ui.workspace import Workspace

_running: ContextVar[Workspace | None] = ContextVar("workspace", default=None)


# For a projector: narrow margins and dark captions. The path takes the place of Streamlit's header, and stays in view.
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 0 2rem 4rem; }
[data-testid="stMainBlockContainer"] > [data-testid="stVerticalBlock"] { gap: 0.6rem; }
[data-testid="stCaptionContainer"] { opacity: 0.85; }
[data-testid="stHeader"] { background: none; height: 0; min-height: 0; top: 1.4rem; }
[data-testid="stHeader"], [data-testid="stHeader"] [data-testid="stToolbar"] { pointer-events: none; }
[data-testid="stHeader"] button { pointer-events: auto; }
[data-testid="stSidebarHeader"] { position: absolute; right: 0.5rem; height: 3rem; z-index: 1; }
[data-testid="stSidebarUserContent"] { padding: 0.25rem 0 1rem; }
[data-testid="stLayoutWrapper"]:has(> .st-key-path) { position: sticky; top: 0; z-index: 100; }
.st-key-path { background: light-dark(#fff, #0e1117); border-bottom: 1px solid #8884; padding: 0.3rem 0; }
.st-key-path { min-height: 5.2rem; }
.st-key-path [data-testid="stElementContainer"], .st-key-path [data-testid="stCaptionContainer"] p { margin: 0; }
.st-key-path [data-testid="stCaptionContainer"] { margin: 0 0.5rem; }
.st-key-path a { background: none; margin: 0; }
[class*="st-key-here_step"] a { background: #2a7ab033; }
[class*="st-key-here_page"] a { box-shadow: inset 0 -3px #2a7ab0; border-radius: 0; }
.st-key-next a, .st-key-next a:hover { background: #1f6a9c; padding: 0 0.8rem; }
.st-key-next a * { color: white; }
</style>"""


def set_up_page(title: str) -> None:
    st.set_page_config(f"{title} · gmweb", layout="wide", initial_sidebar_state=250)
    st.html(_STYLE)


def navigation() -> StreamlitPage:
    """The page that the address asks for."""
    folder = app_folder() / "pages"
    pages = [st.Page(folder / f"{name}.py", title=own.title, default=name == "overview") for name, own in PAGES.items()]
    return st.navigation(pages, position="hidden")


def run_page(page: StreamlitPage, workspace: Workspace) -> None:
    token = _running.set(workspace)
    try:
        page.run()
    finally:
        _running.reset(token)


def start_page() -> Workspace:
    """
    The first line of every page.

    Until `st.navigation` has been called once, Streamlit runs a deep-linked page without app.py.
    In that case this runs app.py, which draws the page, and ends the run.
    """
    workspace = _running.get()
    if workspace is None:
        runpy.run_path(str(app_folder() / "app.py"), run_name="__main__")
        st.stop()
    return workspace


@contextmanager
def problems_as_messages(place: DeltaGenerator | None = None) -> Iterator[None]:
    say = place.error if place else st.error
    try:
        yield
    except Exception as error:
        if problem := explained(error):
            say(plain_words(str(problem)), icon=":material/error:")
            return
        logging.getLogger("gmweb").exception("A page failed")
        say(
            "gmweb met a fault of its own here, and your study is unchanged. "
            "Please report it with the details from the terminal in which gmweb runs.",
            icon=":material/error:",
        )
