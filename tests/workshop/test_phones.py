"""The second listener, on the loopback address."""

import socket

import pytest
import requests

from gmweb import GmwebError
from gmweb.web import access, phones
from gmweb.workshop.rooms import Question, Rooms

QUESTION = Question({"A": 0.375, "B": 0.625}, ["PGA", "SA(1.0)"], "all periods", "basis")


@pytest.fixture
def phone(monkeypatch):
    monkeypatch.setenv(phones.ADDRESS_VARIABLE, "127.0.0.1:0")
    with requests.Session() as session:
        session.trust_env = False
        yield session
    phones.shut_out()


def let_in(owner):
    token = Rooms().open(owner, "Site", QUESTION)
    return f"http://127.0.0.1:{phones.let_in(owner, token, *phones.hosts()).port}", f"/ballot/{token}"


def test_it_serves_one_rooms_ballot_and_nothing_else_until_it_is_closed(phone):
    (site, page), other = let_in("phones"), Rooms().open("another", "Theirs", QUESTION)
    ballot = {"round": 1, "name": "One", "w0": 1, "w1": 3, "reason": "why"}
    assert "mean over these 2 periods" in phone.get(site + page).text
    assert "Your ballot is recorded" in phone.post(site + page, ballot).text
    assert phone.get(f"{site}{page}/state").json()["ballots"] == 1
    for path in ("/", "/workshop", "/_stcore/health", "/_stcore/stream", "/media/a.csv", f"/ballot/{other}"):
        assert phone.get(site + path).status_code == 404, path
    phones.shut_out("phones")
    with pytest.raises(requests.ConnectionError):
        phone.get(site + page)
    assert Rooms().reveal("phones").tally.pooled == {"A": 0.25, "B": 0.75}


def test_a_members_own_weights_come_back_only_for_the_same_periods(phone):
    link = "".join(let_in("again"))
    phone.get(link)
    phone.post(link, {"round": 1, "name": "One", "w0": 1, "w1": 3, "reason": "why"})
    Rooms().new_round("again", QUESTION)
    assert 'value="25"' in (text := phone.get(link).text) and "your weights of round 1" in text
    Rooms().new_round("again", Question(QUESTION.weights, ["PGA"], "PGA", "basis"))
    assert 'value="37.5"' in (text := phone.get(link).text) and "at PGA only" in text


def test_a_port_in_use_and_a_bad_setting_are_named(phone, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        monkeypatch.setenv(phones.ADDRESS_VARIABLE, f"127.0.0.1:{taken.getsockname()[1]}")
        with pytest.raises(GmwebError, match=r"cannot be let in at 127\.0\.0\.1, port"):
            let_in("busy")
    for text in ("127.0.0.1:port", "127.0.0.1:99999", "http://127.0.0.1", ":8601"):
        monkeypatch.setenv(phones.ADDRESS_VARIABLE, text)
        with pytest.raises(GmwebError, match="must be an address"):
            phones.hosts()


def test_finding_the_address_opens_no_socket_and_looks_up_no_name(monkeypatch):
    for name in ("socket", "getaddrinfo", "gethostbyname"):
        monkeypatch.setattr(socket, name, lambda *_, **__: pytest.fail("The network was asked"))
    assert not any(own.startswith("127.") for own in access.network_addresses())


@pytest.mark.parametrize("url", ["http://[", "ftp://example.org", "https://example.org/gmweb"])
def test_a_public_url_that_is_no_site_is_refused(url):
    with pytest.raises(GmwebError, match="must be a site"):
        access.check_public_url(url)
