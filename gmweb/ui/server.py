"""What the server is given besides the app's script, whether `gmweb` or `streamlit run` starts it."""

import gc
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from typing import Any

import streamlit as st
from starlette.middleware import Middleware

from gmweb.models.openquake.engine import gmpe_names
from gmweb.web import access, phones
from gmweb.web.gate import Gate

# How long a busy thread keeps Python to itself. Serving one file or message takes dozens of turns.
_TURN_SECONDS = 0.0005
_LOADING = threading.Lock()


def listening_on() -> tuple[str, int]:
    return st.get_option("server.address") or "", st.get_option("server.port")


def server_options() -> dict[str, Any]:
    key = access.facilitator_key() if access.is_hosted(listening_on()[0]) else None

    @asynccontextmanager
    async def announce(_: object) -> AsyncIterator[None]:
        url = access.own_url(*listening_on())
        if key:
            url = f"{access.public_url() or url}/?key={key}"
            print(f"The facilitator's link, to keep to yourself: {url}", flush=True)
        if not st.get_option("server.headless"):
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        sys.setswitchinterval(_TURN_SECONDS)
        threading.Thread(target=load_engine, daemon=True).start()  # while the browser loads its own scripts
        yield
        phones.shut_out()

    return {"middleware": [Middleware(Gate, key=key)], "lifespan": announce}


def load_engine() -> None:
    with _LOADING:
        _load_once()


@cache
def _load_once() -> None:
    """Streamlit collects garbage after every run. That is slow if it must go through OpenQuake's objects."""
    gc.disable()
    try:
        gmpe_names()
        gc.freeze()
    finally:
        gc.enable()
