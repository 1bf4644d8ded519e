"""
The first thing that every request meets. Ballot pages are answered here, for whoever has a room's link.

With a key, nothing else passes without it: not Streamlit's pages, its socket, its uploads or its downloads.
"""

import secrets

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from gmweb.web.ballots import PREFIX, ballot_app

_COOKIE = "gmweb_facilitator"
_HEALTH = "/_stcore/health"
_REFUSAL = (
    "This is a gmweb workshop. To vote, use the link or QR code of your room. "
    "The facilitator's link is printed where gmweb was started."
)


class Gate:
    def __init__(self, app: ASGIApp, key: str | None) -> None:
        self._app, self._key, self._ballots = app, key, ballot_app()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self._app if scope["type"] == "lifespan" else self._answer(HTTPConnection(scope)))(scope, receive, send)

    def _answer(self, request: HTTPConnection) -> ASGIApp:
        is_http, path = request.scope["type"] == "http", request.scope["path"]
        if is_http and path.startswith(PREFIX):
            return self._ballots
        if self._key is None:
            return self._app
        if is_http and self._opens(request.query_params.get("key")):
            # Away from the address bar, which the projector shows.
            response = RedirectResponse("/", 303, {"Cache-Control": "no-store"})
            response.set_cookie(_COOKIE, self._key, 400 * 86400, secure=request.url.scheme == "https", httponly=True)
            return response
        if self._opens(request.cookies.get(_COOKIE)):
            return self._app
        if not is_http:
            return WebSocketClose(1008)
        return PlainTextResponse("ok") if path == _HEALTH else PlainTextResponse(_REFUSAL, 403)

    def _opens(self, offered: str | None) -> bool:
        return bool(
            offered and self._key and secrets.compare_digest(offered.encode(errors="replace"), self._key.encode())
        )
