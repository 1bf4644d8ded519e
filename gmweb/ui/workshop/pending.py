"""What the team has done in the workshop that is not yet in the current tree. Every page asks, so nothing is fitted."""

from contextlib import suppress

import streamlit as st

from gmweb.notes import count
from gmweb.study.trees import TEAM
from gmweb.ui.workspace import Workspace
from gmweb.workshop.database import Unavailable
from gmweb.workshop.rooms import CHANGED, OPEN, Room, Rooms

# The choice that names a tree which was put on the sliders though another was current.
STARTED_ASIDE = "started_aside"


def own_room() -> Room | None:
    """This browser's, if it is open. The view of the room reports a database that cannot be used."""
    with suppress(Unavailable):
        return Rooms().of(st.session_state.get("token", ""))
    return None


def sliders_are_free(workspace: Workspace) -> bool:
    """They hold no work that would be lost, so they follow the current tree."""
    start, draft = workspace.board.start, workspace.board.draft
    if not start or not draft or draft.agrees_with(workspace.settings.team):
        return True
    is_aside = workspace.choices.get(STARTED_ASIDE) == draft.method != workspace.source
    return draft.agrees_with(start) and start.name == start.method and workspace.source != TEAM and not is_aside


def not_adopted(workspace: Workspace) -> str:
    """A sentence, or nothing."""
    last = room.rounds[-1] if (room := own_room()) else None
    is_open = last and (last.state == OPEN or (last.state == CHANGED and last.voters))
    parts = []
    if number := workspace.board.waiting_vote:
        parts.append(f"the vote of round {number} has not been adopted")
    elif last and is_open:
        ballots = count(len(last.voters), "ballot")
        parts.append(f"the vote of round {last.number} is still open, with {ballots}, and has not been adopted")
    if not sliders_are_free(workspace):
        parts.append("the weights on the sliders have not been adopted")
    return f"In the Workshop, {', and '.join(parts)}." if parts else ""
