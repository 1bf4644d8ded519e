"""A second listener, which opens one room's ballot page to the network. It has no way to the app behind it."""

import os
import socket
import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from starlette.types import ASGIApp, Receive, Scope, Send

from gmweb.errors import GmwebError
from gmweb.web import access
from gmweb.web.ballots import PREFIX, ballot_app, no_room

if TYPE_CHECKING:
    from uvicorn import Server

ADDRESS_VARIABLE = "GMWEB_BALLOT_ADDRESS"
# The first that is free, so that a link is the same when phones are let in again.
_PORTS = range(8601, 8701)


@dataclass(frozen=True)
class Listener:
    token: str
    host: str
    port: int
    server: "Server"
    thread: threading.Thread


_listeners: dict[str, Listener] = {}
_lock = threading.Lock()


def _setting() -> tuple[str, int | None] | None:
    if not (text := os.environ.get(ADDRESS_VARIABLE, "").strip()):
        return None
    try:
        parts = urlsplit(f"//{text}")
        if parts.hostname and parts.netloc == text and "@" not in text:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise GmwebError(f"{ADDRESS_VARIABLE} must be an address, as in 192.168.1.20 or 192.168.1.20:8601, not '{text}'.")


def hosts() -> list[str]:
    """The addresses at which phones may be let in, the likeliest first."""
    return [own[0]] if (own := _setting()) else access.network_addresses()


def listener_of(owner: str) -> Listener | None:
    return _listeners.get(owner)


def let_in(owner: str, token: str, host: str) -> Listener:
    """To the room with this `token`, in place of any other of the owner's. The port takes connections on return."""
    from uvicorn import Config, Server

    with _lock:
        if (own := _listeners.get(owner)) and (own.token, own.host) == (token, host):
            return own
        _stop(owner)
        port = setting[1] if (setting := _setting()) else None
        bound = _bind(host, _PORTS if port is None else range(port, port + 1))
        config = Config(
            _only(token), loop="asyncio", ws="none", lifespan="off", log_config=None, access_log=False,
            proxy_headers=False, server_header=False, timeout_graceful_shutdown=2,
        )  # fmt: skip
        server = Server(config)
        thread = threading.Thread(target=server.run, args=[[bound]], name="ballots", daemon=True)
        _listeners[owner] = own = Listener(token, host, bound.getsockname()[1], server, thread)
        thread.start()
        return own


def shut_out(owner: str | None = None) -> None:
    """With no `owner`, from every room. The port is closed on return."""
    with _lock:
        for own in list(_listeners) if owner is None else [owner]:
            _stop(own)


def _stop(owner: str) -> None:
    if own := _listeners.pop(owner, None):
        own.server.should_exit = True
        own.thread.join(10)


def _bind(host: str, ports: range) -> socket.socket:
    for port in ports:
        try:
            return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            reason = str(error.strerror).split(" (")[0]
    raise GmwebError(
        f"Phones cannot be let in at {host}, port {ports[0]}: {reason}. "
        f"Check this computer's network, or start gmweb with another {ADDRESS_VARIABLE}."
    )


def _only(token: str) -> ASGIApp:
    ballots, paths = ballot_app(), (PREFIX + token, f"{PREFIX}{token}/state")

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        await (ballots if scope["path"] in paths else no_room())(scope, receive, send)

    return app
