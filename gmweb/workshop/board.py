"""What is on the projector: the weights in hand, the proposals, and a log that only grows."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from gmweb.errors import GmwebError
from gmweb.tree import MEDIANS
from gmweb.workshop.merits import USUAL_CRITERIA, Criterion
from gmweb.workshop.proposal import Proposal, parse_proposal
from gmweb.workshop.weights import ByPeriod

MOST_UNDO = 20
# How the entries that tell a vote's fate begin. Stored logs have them, so their words must stay.
REVEALED, POOLED, ADOPTED = "Revealed round ", "Took the pooled weights of round ", "Adopted proposal "
SET_ASIDE = "Set aside the vote of round "


class Entry(NamedTuple):
    time: str
    who: str
    what: str
    why: str


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def to_the_minute(time: str) -> str:
    return time[:16].replace("T", " ")


@dataclass(frozen=True)
class Voice:
    """Who makes a change, and why."""

    who: str
    why: str = ""


@dataclass(frozen=True)
class Board:
    """`draft` is what the sliders hold, and `start` what it is compared with. `earlier` has both, for undo."""

    start: Proposal | None = None
    draft: Proposal | None = None
    earlier: tuple[tuple[Proposal, Proposal], ...] = ()
    proposals: tuple[Proposal, ...] = ()
    criteria: tuple[Criterion, ...] = USUAL_CRITERIA
    log: tuple[Entry, ...] = field(default=(), repr=False)

    def logged(self, voice: Voice, what: str, time: str | None = None) -> "Board":
        return replace(self, log=(*self.log, Entry(time or now(), voice.who, what, voice.why)))

    @property
    def waiting_vote(self) -> str:
        """The number of the last revealed round, unless weights were adopted from it, or it was set aside."""
        has_adopted, undone = False, 0
        for entry in reversed(self.log):
            undone += entry.what.startswith("Undid adopting") - entry.what.startswith("Redid adopting")
            if entry.what.startswith(ADOPTED):
                has_adopted, undone = has_adopted or undone <= 0, max(undone - 1, 0)
            if entry.what.startswith(SET_ASIDE) or (has_adopted and entry.what.startswith(POOLED)):
                break
            if entry.what.startswith(REVEALED):
                return entry.what.removeprefix(REVEALED).rstrip(".")
        return ""

    def _with(self, start: Proposal, draft: Proposal) -> "Board":
        earlier = (*self.earlier, (self.start, self.draft)) if self.start and self.draft else self.earlier
        return replace(self, start=start, draft=draft, earlier=earlier[-MOST_UNDO:])

    def started(self, start: Proposal, voice: Voice, title: str = "") -> "Board":
        """`title` is what the log calls it, if not by its name."""
        draft = replace(start, name="", rationale="")
        return self._with(start, draft).logged(voice, f"Started from '{title or start.name}'.")

    def changed(self, weights: ByPeriod | Proposal, voice: Voice, what: str, node: str = MEDIANS) -> "Board":
        """To other weights on one `node`, or to all those of a proposal."""
        assert self.start and self.draft
        if isinstance(weights, Proposal):
            draft = replace(self.draft, weights=weights.weights, nodes=weights.nodes)
        else:
            draft = self.draft.with_weights(weights, node)
        return self._with(self.start, draft).logged(voice, what)

    def undone(self, voice: Voice) -> "Board":
        if not self.earlier:
            return self
        start, draft = self.earlier[-1]
        return replace(self, start=start, draft=draft, earlier=self.earlier[:-1]).logged(
            voice, "Undid the last change of the weights."
        )

    def proposing(self, name: str, voice: Voice) -> "Board":
        assert self.draft
        if not (name := name.strip()) or any(own.name == name for own in self.proposals):
            raise GmwebError("Give the proposal a name that no other has.")
        proposals = (*self.proposals, replace(self.draft, name=name, rationale=voice.why))
        return replace(self, proposals=proposals).logged(voice, f"Kept the weights as proposal '{name}'.")

    def arguments(self) -> dict[str, Any]:
        """What `parse_board` turns back into this."""
        return {
            "start": self.start and self.start.arguments(),
            "draft": self.draft and self.draft.arguments(),
            "earlier": [[own.arguments() for own in pair] for pair in self.earlier],
            "proposals": [own.arguments() for own in self.proposals],
            "criteria": [asdict(own) for own in self.criteria],
            "log": self.log,
        }


def parse_board(given: Mapping[str, Any]) -> Board:
    start, draft = (parse_proposal(given[key]) for key in ("start", "draft")) if given["start"] else (None, None)
    return Board(
        start,
        draft,
        tuple((parse_proposal(first), parse_proposal(second)) for first, second in given["earlier"]),
        tuple(map(parse_proposal, given["proposals"])),
        tuple(Criterion(**own) for own in given["criteria"]),
        tuple(Entry(*map(str, own)) for own in given["log"]),
    )
