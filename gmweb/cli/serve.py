"""Start the app."""

import os
import socket
from argparse import Namespace

from gmweb.errors import GmwebError
from gmweb.ui.launch import launch
from gmweb.web import access

_FIRST_PORT = 8501


def serve(arguments: Namespace) -> None:
    host = "localhost" if arguments.host is None else arguments.host
    port = _free_port(host, arguments.port)
    if arguments.host is not None:
        os.environ[access.HOST_VARIABLE] = host
    if arguments.public_url:
        os.environ[access.URL_VARIABLE] = access.check_public_url(arguments.public_url)
    if access.is_hosted(host):
        access.facilitator_key()
    print(f"gmweb is at {access.own_url(host, port)} (Ctrl+C stops it)", flush=True)
    launch(host, port, open_browser=not arguments.no_browser)


def _free_port(host: str, wanted: int | None) -> int:
    if wanted is not None and not 0 < wanted < 65536:
        raise GmwebError(f"--port must be from 1 to 65535, not {wanted}.")
    for port in [wanted] if wanted else range(_FIRST_PORT, _FIRST_PORT + 100):
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
        except OSError as error:
            reason = str(error.strerror).split(" (")[0]
        else:
            return port
    raise GmwebError(f"Cannot listen on {host}, port {wanted or _FIRST_PORT}: {reason}. Try another --port or --host.")
