"""The rooms' SQLite file. A transaction that has ended is on the disk."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from gmweb.errors import GmwebError

VERSION = 1
_SCHEMA = (
    "CREATE TABLE rooms (token TEXT PRIMARY KEY, owner TEXT NOT NULL, title TEXT NOT NULL, opened TEXT NOT NULL,"
    " closed TEXT)",
    "CREATE TABLE rounds (id INTEGER PRIMARY KEY, room TEXT NOT NULL REFERENCES rooms, number INTEGER NOT NULL,"
    " question TEXT NOT NULL, state TEXT NOT NULL, UNIQUE (room, number))",
    "CREATE TABLE members (room TEXT NOT NULL REFERENCES rooms, member TEXT NOT NULL, name TEXT NOT NULL,"
    " folded TEXT NOT NULL, PRIMARY KEY (room, member), UNIQUE (room, folded))",
    "CREATE TABLE ballots (round INTEGER NOT NULL REFERENCES rounds, member TEXT NOT NULL, name TEXT NOT NULL,"
    " weights TEXT NOT NULL, reason TEXT NOT NULL, time TEXT NOT NULL, PRIMARY KEY (round, member))",
)


class Unavailable(GmwebError):
    """The message names a path, so it is for the facilitator only."""


@contextmanager
def transaction(path: Path, write: bool = False) -> Iterator[sqlite3.Connection]:
    """Writers take turns from the start, so what one has checked still holds when it writes."""
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        if not path.exists():
            path.touch(0o600)
        with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as db:
            db.execute("PRAGMA synchronous = EXTRA")
            _prepare(db, path)
            db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            yield db
            db.execute("COMMIT")
    except (sqlite3.DatabaseError, OSError) as error:
        raise Unavailable(f"The rooms in '{path}' cannot be used: {error}. Free some space, or move it away.") from None


def _prepare(db: sqlite3.Connection, path: Path) -> None:
    def version() -> int:
        return db.execute("PRAGMA user_version").fetchone()[0]

    if version() == 0:
        db.execute("BEGIN IMMEDIATE")
        for statement in (*_SCHEMA, f"PRAGMA user_version = {VERSION}") if version() == 0 else ():
            db.execute(statement)
        db.execute("COMMIT")
    if version() > VERSION:
        raise Unavailable(f"The rooms in '{path}' are from a newer gmweb. Update gmweb to use them.")
