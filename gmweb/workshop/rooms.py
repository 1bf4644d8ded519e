"""Rooms, their rounds and the members' ballots. No method gives out another's ballot before it is revealed."""

import hashlib
import json
import secrets
import sqlite3
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from gmweb.errors import GmwebError
from gmweb.files import data_folder
from gmweb.notes import listing
from gmweb.tree import MEDIANS
from gmweb.workshop.board import now
from gmweb.workshop.database import transaction
from gmweb.workshop.names import as_read, checked_name
from gmweb.workshop.tally import Ballot, Tally
from gmweb.workshop.weights import Weights, normalised

OPEN, CHANGED, REVEALED, CLOSED = "open", "changed", "revealed", "closed"
LONGEST_REASON = 2000
MOST_MEMBERS = 200
REFUSALS = {
    CHANGED: "The facilitator has changed the set of models since this round began. Wait for a new round.",
    REVEALED: "Round {} is closed: its ballots have been revealed.",
    CLOSED: "Round {} is closed.",
}


@dataclass(frozen=True)
class Question:
    """`weights` are those that the ballot opens with. `basis` stands for the branches, and changes if they do."""

    weights: Weights
    periods: list[str]
    band: str
    basis: str
    node: str = MEDIANS

    @property
    def scope(self) -> str:
        """Which periods it is about. The phones and the screen both say this, and its `opening`."""
        if (n := len(self.periods)) == 1:
            return f"This vote is on the weights at {self.periods[0]} only."
        which = listing(self.periods) if n <= 3 else f"the {n} periods from {self.periods[0]} to {self.periods[-1]}"
        return f"This vote gives one set of weights to {which}."

    @property
    def opening(self) -> str:
        what = "weights" if len(self.periods) == 1 else f"mean over these {len(self.periods)} periods of the weights"
        return f"A ballot opens with the {what} that the round began with."

    def asks_as(self, other: "Question") -> bool:
        """About the same branches at the same periods."""
        return (self.weights.keys(), self.periods, self.node) == (other.weights.keys(), other.periods, other.node)


@dataclass(frozen=True)
class Round:
    """`voters` are the names on its ballots. It has a `tally` once they are revealed."""

    number: int
    question: Question
    state: str
    voters: tuple[str, ...]
    tally: Tally | None


@dataclass(frozen=True)
class Room:
    """It has at least one round."""

    token: str
    title: str
    is_open: bool
    rounds: tuple[Round, ...]


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def _ballot(name: str, weights: str, reason: str, time: str) -> Ballot:
    return Ballot(name, json.loads(weights), reason, time)


class Rooms:
    """An `owner` is a facilitator's browser, and a `member` the secret in a member's cookie."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or data_folder() / "rooms.sqlite"

    def open(self, owner: str, title: str, question: Question) -> str:
        """With its first round. Any other room of the owner closes."""
        token = secrets.token_urlsafe(16)
        with transaction(self.path, write=True) as db:
            _close_rooms(db, owner)
            db.execute("INSERT INTO rooms VALUES (?, ?, ?, ?, NULL)", (token, _hashed(owner), title, now()))
            _begin(db, token, question)
        return token

    def of(self, owner: str) -> Room | None:
        """The one that is open."""
        if not self.path.exists():
            return None
        with transaction(self.path) as db:
            return _room(db, _token_of(db, owner))

    def find(self, token: str) -> Room | None:
        if not self.path.exists():
            return None
        with transaction(self.path) as db:
            return _room(db, token)

    def new_round(self, owner: str, question: Question) -> None:
        with transaction(self.path, write=True) as db:
            if token := _token_of(db, owner):
                _set_state(db, token, CLOSED, OPEN, CHANGED)
                _begin(db, token, question)

    def reveal(self, owner: str) -> Round:
        with transaction(self.path, write=True) as db:
            room = _room(db, token := _token_of(db, owner))
            if not room or room.rounds[-1].state not in (OPEN, CHANGED) or not room.rounds[-1].voters:
                raise GmwebError("There is no hidden ballot to reveal. Wait for one, or begin a new round.")
            _set_state(db, token, REVEALED, OPEN, CHANGED)
            return _rounds(db, token)[-1]

    def set_basis(self, owner: str, basis: str) -> None:
        """A round takes ballots only while the study has the branches that it asks about."""
        if (room := self.of(owner)) and (last := room.rounds[-1]).state == (
            CHANGED if last.question.basis == basis else OPEN
        ):
            with transaction(self.path, write=True) as db:
                _set_state(db, room.token, OPEN if last.state == CHANGED else CHANGED, last.state)

    def release(self, owner: str, name: str) -> None:
        """Frees a member's name for another browser, and removes any hidden ballot under it."""
        with transaction(self.path, write=True) as db:
            token = _token_of(db, owner)
            db.execute("DELETE FROM members WHERE room = ? AND name = ?", (token, name))
            rounds = "SELECT id FROM rounds WHERE room = ? AND state IN (?, ?)"
            db.execute(f"DELETE FROM ballots WHERE name = ? AND round IN ({rounds})", (name, token, OPEN, CHANGED))

    def close(self, owner: str) -> None:
        with transaction(self.path, write=True) as db:
            _close_rooms(db, owner)

    def own_ballot(self, token: str, member: str) -> tuple[int, Ballot] | None:
        """The member's latest, with the number of its round."""
        with transaction(self.path) as db:
            row = db.execute(
                "SELECT number, name, weights, reason, time FROM ballots JOIN rounds ON round = id"
                " WHERE room = ? AND member = ? ORDER BY number DESC",
                (token, _hashed(member)),
            ).fetchone()
        return row and (row[0], _ballot(*row[1:]))

    def submit(self, token: str, number: int, member: str, name: str, weights: Mapping[str, Any], reason: str) -> None:
        """It replaces the member's earlier ballot in that round."""
        reason, member = reason.strip(), _hashed(member)
        with transaction(self.path, write=True) as db:
            row = db.execute(
                "SELECT id, question, state FROM rounds WHERE room = ? AND number = ?", (token, number)
            ).fetchone()
            if not row or row[2] != OPEN:
                raise GmwebError(REFUSALS[row[2] if row else CLOSED].format(number))
            if set(weights) != set(json.loads(row[1])["weights"]):
                raise GmwebError("The ballot is for another set of models. Reload the page.")
            shares, name = normalised(weights), checked_name(name)
            if not 0 < len(reason) <= LONGEST_REASON:
                raise GmwebError(f"Give a reason for your weights, in up to {LONGEST_REASON:,} letters.")
            _enrol(db, token, member, name)
            db.execute(
                "REPLACE INTO ballots VALUES (?, ?, ?, ?, ?, ?)",
                (row[0], member, name, json.dumps(shares), reason, now()),
            )


def _enrol(db: sqlite3.Connection, token: str, member: str, name: str) -> None:
    others = [
        as_read(row[0])
        for row in db.execute("SELECT name FROM members WHERE room = ? AND member != ?", (token, member))
    ]
    if as_read(name) in others:
        raise GmwebError(
            f"'{name}' has voted from another browser. Use that one, or ask the facilitator to free the name."
        )
    if len(others) >= MOST_MEMBERS:
        raise GmwebError(f"The room has its {MOST_MEMBERS} members.")
    db.execute("REPLACE INTO members VALUES (?, ?, ?, ?)", (token, member, name, name.casefold()))


def _token_of(db: sqlite3.Connection, owner: str) -> str:
    row = db.execute("SELECT token FROM rooms WHERE owner = ? AND closed IS NULL", (_hashed(owner),)).fetchone()
    return row[0] if row else ""


def _begin(db: sqlite3.Connection, token: str, question: Question) -> None:
    [number] = db.execute("SELECT count(*) + 1 FROM rounds WHERE room = ?", (token,)).fetchone()
    db.execute("INSERT INTO rounds VALUES (NULL, ?, ?, ?, ?)", (token, number, json.dumps(asdict(question)), OPEN))


def _set_state(db: sqlite3.Connection, token: str, new: str, *old: str) -> None:
    db.executemany("UPDATE rounds SET state = ? WHERE room = ? AND state = ?", [(new, token, own) for own in old])


def _close_rooms(db: sqlite3.Connection, owner: str) -> None:
    _set_state(db, token := _token_of(db, owner), CLOSED, OPEN, CHANGED)
    db.execute("UPDATE rooms SET closed = ? WHERE token = ?", (now(), token))


def _room(db: sqlite3.Connection, token: str) -> Room | None:
    row = db.execute("SELECT title, closed FROM rooms WHERE token = ?", (token,)).fetchone()
    return row and Room(token, row[0], row[1] is None, _rounds(db, token))


def _rounds(db: sqlite3.Connection, token: str) -> tuple[Round, ...]:
    rounds = []
    for key, number, text, state in db.execute(
        "SELECT id, number, question, state FROM rounds WHERE room = ? ORDER BY number", (token,)
    ).fetchall():
        rows = db.execute(
            "SELECT name, weights, reason, time FROM ballots WHERE round = ? ORDER BY name", (key,)
        ).fetchall()
        question = Question(**json.loads(text))
        tally = Tally(list(question.weights), [_ballot(*row) for row in rows]) if state == REVEALED else None
        rounds.append(Round(number, question, state, tuple(row[0] for row in rows), tally))
    return tuple(rounds)
