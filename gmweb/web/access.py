"""Whether the server is open to other machines, and the addresses that then lead to it."""

import os
import secrets
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from gmweb.errors import GmwebError
from gmweb.files import data_folder, write_atomically

# The command line leaves its flags here for the server, which Streamlit starts.
HOST_VARIABLE, URL_VARIABLE = "GMWEB_HOST", "GMWEB_PUBLIC_URL"
LOOPBACK = ("localhost", "127.0.0.1", "::1")
_EVERYWHERE = ("0.0.0.0", "::", "")


def is_hosted(address: str) -> bool:
    """Any --host counts, since a proxy on this machine may be passing others through."""
    return HOST_VARIABLE in os.environ or URL_VARIABLE in os.environ or address not in LOOPBACK


def facilitator_key() -> str:
    """It outlives a restart, so that the facilitator's browser stays let in. Deleting its file changes it."""
    path = data_folder() / "facilitator.key"
    try:
        if not path.is_file() or len(path.read_bytes().strip()) < 32:
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            write_atomically(path, secrets.token_urlsafe(32).encode(), private=True)
        return path.read_text("ascii", "ignore").strip()
    except OSError as error:
        raise GmwebError(f"Cannot keep the facilitator's key in '{path}': {error.strerror}. Set GMWEB_DATA.") from None


def public_url() -> str | None:
    return os.environ.get(URL_VARIABLE)


def check_public_url(url: str) -> str:
    with suppress(ValueError):
        parts = urlsplit(url := url.rstrip("/"))
        if parts.scheme in ("http", "https") and parts.netloc and not (parts.path or parts.query or parts.fragment):
            return url
    raise GmwebError(f"--public-url must be a site with no path, as in https://gmweb.example.org, not '{url}'.")


def own_url(address: str, port: int) -> str:
    """For a browser on this machine."""
    return f"http://{'localhost' if address in _EVERYWHERE else f'[{address}]' if ':' in address else address}:{port}"


def network_addresses() -> list[str]:
    """This machine's, the likeliest first. They are read from its network cards, so nothing is contacted."""
    import psutil

    down = {name for name, own in psutil.net_if_stats().items() if not own.isup}
    cards = (card for name, card in psutil.net_if_addrs().items() if name not in down)
    found = [own.address for card in cards for own in card if own.family == socket.AF_INET]
    return sorted(
        (own for own in found if not own.startswith(("127.", "169.254."))), key=lambda own: own.startswith("172.")
    )


def reachable_urls(address: str, port: int) -> list[str]:
    """Those of a listener that another machine could use, the likeliest first."""
    return [own_url(own, port) for own in (network_addresses() if address in _EVERYWHERE else []) or [address]]


def member_urls(address: str, port: int) -> list[str]:
    """Of the app's own listener."""
    return [url] if (url := public_url()) else reachable_urls(address, port)
