import shutil
import sqlite3
from contextlib import closing

import pytest

from gmweb import GmwebError
from gmweb.workshop.database import VERSION
from gmweb.workshop.rooms import Question, Rooms
from tests.support import ROOT

QUESTION = Question({"A": 0.5, "B": 0.5}, ["PGA"], "PGA", "basis")


@pytest.fixture
def rooms(tmp_path):
    return Rooms(tmp_path / "rooms.sqlite")


def test_a_member_votes_once_and_is_hidden_until_the_reveal(rooms):
    token = rooms.open("owner", "Site", QUESTION)
    rooms.submit(token, 1, "one", "First", {"A": 1, "B": 0}, "early")
    rooms.submit(token, 1, "one", "First", {"A": 1, "B": 3}, "secret")
    rooms.submit(token, 1, "two", "Second", {"A": 30, "B": 10}, "secret")
    with pytest.raises(GmwebError, match="has voted from another browser"):
        rooms.submit(token, 1, "three", " first ", {"A": 1, "B": 1}, "again")
    assert "secret" not in repr(rooms.of("owner")) and rooms.find(token).rounds[0].voters == ("First", "Second")
    with pytest.raises(GmwebError, match="no hidden ballot"):
        rooms.reveal("another owner")
    tally = rooms.reveal("owner").tally
    assert (tally.pooled, tally.disagreement()) == (
        {"A": 0.5, "B": 0.5},
        "The ballots differ most on A (0.25 to 0.75) and B (0.25 to 0.75).",
    )


def test_a_freed_name_votes_from_another_browser(rooms):
    token = rooms.open("owner", "Site", QUESTION)
    rooms.submit(token, 1, "one", "First", {"A": 1, "B": 0}, "phone")
    rooms.release("owner", "First")
    rooms.submit(token, 1, "two", "First", {"A": 0, "B": 1}, "laptop")
    assert [own.reason for own in rooms.reveal("owner").tally.ballots] == ["laptop"]


@pytest.mark.parametrize(
    ("before", "ballot", "message"),
    [
        (None, {"weights": {"A": -1, "B": 2}}, "0 or more, not -1"),
        (None, {"weights": {"A": "nan", "B": 2}}, "must be a number"),
        (None, {"weights": {"A": 0, "B": 0}}, "all zero"),
        (None, {"weights": {"A": 1}}, "another set of models"),
        (None, {"reason": " "}, "Give a reason"),
        (None, {"name": ""}, "Give your name"),
        (lambda rooms: rooms.set_basis("owner", "other"), {}, "changed the set of models"),
        (lambda rooms: rooms.new_round("owner", QUESTION), {}, "Round 1 is closed"),
        (lambda rooms: rooms.close("owner"), {}, "Round 1 is closed"),
    ],
)
def test_refusals(rooms, before, ballot, message):
    token = rooms.open("owner", "Site", QUESTION)
    if before:
        before(rooms)
    with pytest.raises(GmwebError, match=message):
        rooms.submit(token, 1, "one", **{"name": "First", "weights": {"A": 1, "B": 1}, "reason": "why"} | ballot)
    assert not rooms.find(token).rounds[0].voters


def test_a_round_reopens_when_the_models_change_back(rooms):
    rooms.open("owner", "Site", QUESTION)
    states = [
        rooms.set_basis("owner", basis) or rooms.of("owner").rounds[0].state for basis in ("basis", "x", "y", "basis")
    ]
    assert states == ["open", "changed", "changed", "open"]


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_every_version_of_the_database_opens_and_a_newer_one_is_left_alone(rooms, version):
    shutil.copy(ROOT / "tests" / "fixtures" / f"rooms_{version}.sqlite", rooms.path)
    assert rooms.of("owner").rounds[0].tally.pooled == {"A": 0.25, "B": 0.75}
    assert rooms.reveal("owner").tally.ballots[0].reason == "Second"
    with closing(sqlite3.connect(rooms.path)) as db:
        db.execute(f"PRAGMA user_version = {VERSION + 1}")
    with pytest.raises(GmwebError, match="from a newer gmweb"):
        rooms.close("owner")


def test_names_in_any_script_are_kept_as_spelt_and_unseen_characters_make_no_second_member(rooms):
    token, ballot = rooms.open("owner", "Site", QUESTION), ({"A": 1, "B": 1}, "why")
    persian, sinhala = "\u0639\u0644\u06cc\u200c\u0631\u0636\u0627", "\u0dc1\u0dca\u200d\u0dbb\u0dd3"
    names = [persian, sinhala, "\u179f\u17bb\u1781\u200b\u178a\u17b6", "\u845b\U000e0100", "\U00031350", "Ann"]
    for name in names:
        rooms.submit(token, 1, name, name, *ballot)
    assert set(rooms.find(token).rounds[0].voters) == set(names)
    for name in (persian.replace("\u200c", ""), "A\u200bnn", "\u202aANN\u202c"):
        with pytest.raises(GmwebError, match="has voted from another browser"):
            rooms.submit(token, 1, "other", name, *ballot)
    for name in ("\u200c", "\u3164 \u200b", "a\x00b"):
        with pytest.raises(GmwebError, match="Give your name"):
            rooms.submit(token, 1, "other", name, *ballot)
