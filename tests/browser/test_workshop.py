"""Servers on the loopback address: a facilitator, members, and what members must not reach."""

import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
import requests
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from gmweb.ui.routes import PAGES
from gmweb.workshop.rooms import Question, Rooms
from tests.browser.driver import App, server
from tests.support import ROOT

COMMAND = [sys.executable, "-m", "gmweb", "--host", "127.0.0.1", "--no-browser", "--port"]
QUESTION = Question({"A": 0.5, "B": 0.5}, ["PGA"], "PGA", "basis")
LABELS = ("Boore+ 2014", "Cauzzi+ 2014", "Abrahamson+ 2014 (region=JPN)", "GMPETable (ours.hdf5)")


@pytest.fixture(scope="module")
def hosted(tmp_path_factory):
    with server(COMMAND, tmp_path_factory.mktemp("cwd"), GMWEB_BALLOT_ADDRESS="127.0.0.1:0") as address:
        yield address


def visitor():
    session = requests.Session()
    session.trust_env = False
    return session


def vote(page, name, weights, reason):
    page.get_by_label("Your name").fill(name)
    for label, weight in zip(LABELS, weights, strict=True):
        page.get_by_role("textbox", name=label).fill(str(weight))
    page.get_by_label("Your reason").fill(reason)
    with page.expect_navigation():
        page.get_by_role("button", name="Submit ballot").click()


def test_two_rounds_from_phones_to_adopted_weights(browser, hosted):
    assert visitor().get(f"{hosted}/_stcore/health").text == "ok"
    app = App(browser, re.search(r"facilitator's link.*(http\S+)", hosted.output())[1])
    assert "key" not in app.page.url
    app.go("Data")
    app.press("Upload a flatfile")
    saved = {"site.gmweb": (ROOT / "tests" / "fixtures" / "format_1.gmweb").read_bytes()}
    app.attach(app.page.locator('[class*="st-key-upload_"]'), saved)
    expect(app.sidebar).to_contain_text("4 GMPEs")
    app.settle()
    app.press("Dismiss")
    app.go("Tree")
    app.pick("tree", "As published")
    app.go("Workshop")
    expect(app.main.get_by_role("button", name="Adopt these weights")).to_be_in_viewport(ratio=1)
    app.type("Why", "Trying <b>it")
    app.main.get_by_role("slider").first.press("End")
    app.shows("Spread 0.00")
    app.press("Undo")
    app.press("Voting room")
    app.press("Open a room")
    app.press("Let phones in")
    expect(app.main.get_by_alt_text("QR code")).to_be_visible()
    link = app.main.locator("code").first.inner_text()
    assert not link.startswith(hosted)
    first, second = (browser.new_context(viewport={"width": 390, "height": 700}).new_page() for _ in range(2))
    for page in (first, second):
        page.goto(link)

    vote(first, "<b>One", (-1, 1, 1, 1), "=1+1")
    expect(first.get_by_role("alert")).to_contain_text("0 or more, not -1")
    vote(first, "<b>One", (6, 2, 2, 0), "=1+1")
    first.reload()
    expect(first.get_by_role("textbox", name=LABELS[0])).to_have_value("60")
    vote(second, "Two", (0, 50, 25, 25), "Hidden so far")
    app.shows("In, and hidden: <b>One and Two")
    expect(first.locator("#count")).to_have_text("2")
    assert "Hidden so far" not in first.content() + app.page.content()
    assert first.evaluate("document.documentElement.scrollWidth") <= 390
    app.press("Reveal the ballots")
    app.shows("differ most on Boore+ 2014 (0.00 to 0.60)")
    expect(first.locator("body")).to_contain_text("Two: Hidden so far")
    expect(second.locator("body")).to_contain_text("<b>One: =1+1")

    app.press("Begin a new round")
    for page, name, weights in ((first, "<b>One", (4, 3, 2, 1)), (second, "Two", (2, 5, 2, 1))):
        expect(page.locator("body")).to_contain_text("Round 2, for all periods")
        vote(page, name, weights, "Closer")
    app.shows("all periods: 2 ballots")
    app.press("Reveal the ballots")
    expect(app.main.get_by_role("button", name="Adopt the vote")).to_be_in_viewport(ratio=1)
    app.type("Rationale", "The room agreed")
    app.press("Adopt the vote")
    app.shows("Current tree: The team's weights")
    app.unfold("Members, and closing the room")
    app.press("Close the room")
    expect(first.locator("#offline")).to_be_visible()
    app.press("Proposals")
    table = app.download("Download adopted weights")
    assert table.weight.tolist() == pytest.approx([0.3, 0.4, 0.2, 0.1] * 2)
    assert set(table.rationale) == {"The room agreed"}
    app.press("Log")
    with app.page.expect_download() as started:
        app.main.locator("button:visible").filter(has_text="Download the log").click()
    log = pd.read_csv(started.value.path())
    assert {("Facilitator", "Trying <b>it"), ("<b>One", "'=1+1"), ("Two", "Closer")} < set(
        zip(log.who, log.why, strict=True)
    )
    assert first.request.get(started.value.url).status == 403
    for context in browser.contexts:
        context.close()


def test_a_member_reaches_only_the_ballot_page(hosted):
    ours, theirs = (Rooms().open(owner, f"Room of {owner}", QUESTION) for owner in ("us", "them"))
    Rooms().submit(ours, 1, "other", "Other", {"A": 123, "B": 877}, "Hidden")
    member, page = visitor(), f"{hosted}/ballot/{ours}"
    seen = member.get(page).text + member.get(f"{page}/state").text + member.get(f"{page}?reveal=1&member=other").text
    assert "Room of us" in seen and not re.search("Hidden|Other|12\\.3|0\\.12|them|" + theirs, seen)

    streamlits = ["_stcore/host-config", "_stcore/metrics", "_stcore/upload_file/a/b", "media/a.csv", "app/static/a"]
    for path in ["", *PAGES, "?key=", "?key=wrong", f"?key={ours}", "index.html", "ballot", *streamlits]:
        assert {member.request(verb, f"{hosted}/{path}").status_code for verb in ("GET", "PUT")} == {403}, path
    assert member.get(hosted, cookies={"gmweb_facilitator": ours, "gmweb_browser": "0" * 32}).status_code == 403
    with pytest.raises(InvalidStatus, match="403"):
        connect(f"{hosted.replace('http', 'ws')}/_stcore/stream", proxy=None)
    for path in ("", "1", ours[:-1], f"{ours}/reveal", f"{ours}/%2e%2e/%2e%2e/data", "%2e%2e/rooms.sqlite"):
        assert member.get(f"{hosted}/ballot/{path}").status_code in (403, 404), path

    ballot = {"round": 1, "name": "Me", "w0": 1, "w1": 1, "reason": "My words", "state": "revealed", "room": theirs}
    assert "no cookie" in visitor().post(page, ballot).text
    assert "Your ballot is recorded" in member.post(page, ballot).text
    assert (Rooms().find(ours).rounds[0].state, Rooms().find(theirs).rounds[0].voters) == ("open", ())
    Rooms().reveal("us")
    assert "Round 1 is closed" in member.post(page, ballot).text
    Rooms().close("us")
    assert member.get(page).status_code == 404


def test_thirty_at_once_and_a_killed_server_lose_no_acknowledged_ballot(tmp_path):
    token, together, acknowledged = Rooms().open("crowd", "Crowd", QUESTION), threading.Barrier(30), {}
    enough = threading.Event()

    def member(at):
        session = visitor()
        session.get(page)
        for attempt in range(1, 1000):
            if attempt <= 2:
                together.wait(60)
            ballot = {"round": 1, "name": f"M{at}", "w0": 1, "w1": 1, "reason": str(attempt)}
            try:
                status = session.post(page, ballot, allow_redirects=False).status_code
            except requests.ConnectionError:
                return attempt
            assert status == 303
            acknowledged[f"M{at}"] = attempt
            if attempt == 3:
                enough.set()
        return None

    with ThreadPoolExecutor(30) as pool:
        with server(COMMAND, tmp_path, kill=True) as url:
            page = f"{url}/ballot/{token}"
            members = [pool.submit(member, at) for at in range(30)]
            assert enough.wait(90)
        assert min(own.result() for own in members) >= 2
    kept = {own.name: int(own.reason) for own in Rooms().reveal("crowd").tally.ballots}
    assert len(kept) == 30 and all(kept[name] >= attempt for name, attempt in acknowledged.items())
