"""A member's page: plain HTML that knows one room, and nothing of any study."""

import logging
import re
import secrets
from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import parse_qsl

from jinja2 import Environment, PackageLoader, Template
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from gmweb.errors import GmwebError
from gmweb.models.protocol import short_label
from gmweb.workshop.database import Unavailable
from gmweb.workshop.names import LONGEST_NAME
from gmweb.workshop.rooms import LONGEST_REASON, OPEN, REFUSALS, Room, Rooms

PREFIX = "/ballot/"
_COOKIE = "gmweb_member"
_MOST_BYTES = 64_000
_PRIVATE = {"Cache-Control": "no-store", "Referrer-Policy": "no-referrer", "X-Content-Type-Options": "nosniff"}
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; frame-ancestors 'none'"
_NO_ROOM = "There is no open room at this link. Ask the facilitator for the present one."


def ballot_app() -> Starlette:
    routes = [
        Route(PREFIX + "{token}", _show),
        Route(PREFIX + "{token}", _vote, methods=["POST"]),
        Route(PREFIX + "{token}/state", _state),
    ]
    return Starlette(routes=routes, exception_handlers={Unavailable: _unavailable, 404: no_room})


def no_room(*_: object) -> Response:
    return PlainTextResponse(_NO_ROOM, 404, _PRIVATE)


def _unavailable(_: Request, error: Exception) -> Response:
    logging.getLogger("gmweb").error(error)
    return PlainTextResponse(
        "The room cannot be reached, and nothing was recorded. Tell the facilitator.", 503, _PRIVATE
    )


def _room(request: Request) -> Room | None:
    room = Rooms().find(request.path_params["token"])
    return room if room and room.is_open else None


def _member(request: Request) -> str | None:
    own = request.cookies.get(_COOKIE, "")
    return own if re.fullmatch(r"[0-9a-f]{32}", own) else None


def _stage(room: Room) -> str:
    return f"{room.rounds[-1].number} {room.rounds[-1].state}"


def _state(request: Request) -> Response:
    room = _room(request)
    return (
        JSONResponse({"stage": _stage(room), "ballots": len(room.rounds[-1].voters)}, 200, _PRIVATE)
        if room
        else no_room()
    )


def _show(request: Request) -> Response:
    return _page(request, room) if (room := _room(request)) else no_room()


async def _vote(request: Request) -> Response:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_BYTES:
            return PlainTextResponse("The ballot is too long. Go back and shorten the reason.", 413, _PRIVATE)
    return await run_in_threadpool(
        _count, request, dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
    )


def _count(request: Request, form: Mapping[str, str]) -> Response:
    """The redirect is the acknowledgement, and comes only once the ballot is on the disk."""
    if not (room := _room(request)):
        return no_room()
    asked = next((own for own in room.rounds if str(own.number) == form.get("round")), None)
    try:
        if not (member := _member(request)):
            raise GmwebError(
                "Your browser sent no cookie, so it cannot be told from another. Allow cookies, and submit again."
            )
        if not asked:
            raise GmwebError("It is for no round of this room.")
        weights = {
            name: form[key].replace(",", ".") or None
            for at, name in enumerate(asked.question.weights)
            if (key := f"w{at}") in form
        }
        reason = form.get("reason", "").replace("\r\n", "\n")
        Rooms().submit(room.token, asked.number, member, form.get("name", ""), weights, reason)
    except Unavailable:
        raise
    except GmwebError as error:
        return _page(request, _room(request) or room, f"Your ballot was not counted. {error}", form)
    return RedirectResponse(PREFIX + room.token, 303, _PRIVATE)


@cache
def _template() -> Template:
    environment = Environment(loader=PackageLoader("gmweb.web"), autoescape=True, trim_blocks=True)
    environment.filters["label"] = short_label
    return environment.get_template("ballot.html")


def _page(request: Request, room: Room, refusal: str = "", typed: Mapping[str, str] = {}) -> Response:
    """What was `typed` stays in the form, unless the weights were for another round."""
    member, last, nonce = _member(request) or secrets.token_hex(16), room.rounds[-1], secrets.token_hex(8)
    number, own = Rooms().own_ballot(room.token, member) or (0, None)
    is_own = bool(own) and room.rounds[number - 1].question.asks_as(last.question)
    opening = own.weights if own and is_own else last.question.weights
    values = {f"w{at}": f"{round(100 * opening[name], 2):g}" for at, name in enumerate(last.question.weights)}
    values |= {"name": own.name if own else "", "reason": own.reason if own and number == last.number else ""}
    values |= {
        key: text for key, text in typed.items() if typed.get("round") == str(last.number) or key in ("name", "reason")
    }
    content: dict[str, Any] = {
        "room": room,
        "round": last,
        "revealed": next((it for it in reversed(room.rounds) if it.tally), None),
        "waiting": "" if last.state == OPEN else REFUSALS[last.state].format(last.number),
        "opening": f"These are your weights of round {number}." if is_own else last.question.opening,
        "has_voted": number == last.number,
        "longest": {"name": LONGEST_NAME, "reason": LONGEST_REASON},
    }
    text = _template().render(content, values=values, refusal=refusal, stage=_stage(room), nonce=nonce)
    policy = f"{_POLICY}; script-src 'nonce-{nonce}'"
    response = HTMLResponse(text, 422 if refusal else 200, _PRIVATE | {"Content-Security-Policy": policy})
    response.set_cookie(
        _COOKIE, member, 30 * 86400, path=PREFIX + room.token, secure=request.url.scheme == "https", httponly=True
    )
    return response
