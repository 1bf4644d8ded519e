"""Which tree to use, as one name and one sentence. It is for pages, as `NearBoard.recommendation` is for programs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.notes import count, listing
from gmweb.study.trees.names import title_of
from gmweb.study.trees.source import TreeSource
from gmweb.validation.near import WANTED_EVENTS, NearBoard
from gmweb.validation.scoreboard import APART, Scoreboard


@dataclass(frozen=True, eq=False)
class Advice:
    """`on_all` has the scores on all records, if those had a say. It `holds` if no doubt is part of the sentence."""

    name: str
    sentence: str
    holds: bool
    near: NearBoard
    on_all: Scoreboard | None = None

    def table(self) -> pd.DataFrame:
        """The grounds, a row for each tree. `near` and `all` are log scores less those of the advised tree."""
        held, rows = self.near.held, dict[str, dict[str, float]]()
        for name in self.near.names if self.near.near.is_enough else ():
            own = held.measures(name, [*held.scores[name]])
            rows[name] = _gap(held, name, self.name, "near") | {key: own[key] for key in ("bias", "bias_se")}
        if self.on_all:
            for name in self.on_all.scores:
                rows[name] = rows.get(name, {}) | _gap(self.on_all, name, self.name, "all")
        return pd.DataFrame(
            {"method": name, **own, "fails": bool(self.near.faults(name)), "recommended": name == self.name}
            for name, own in rows.items()
        )


def _gap(board: Scoreboard, name: str, other: str, key: str) -> dict[str, float]:
    return dict(zip((key, f"{key}_se"), board.difference(name, other), strict=True))


def advise(near: NearBoard, sources: Mapping[str, TreeSource], on_all: Callable[[list[str]], Scoreboard]) -> Advice:
    """Among the sources that `near` was asked to score. One with no held-out score is shown, but never advised."""
    names = [name for name in near.held.sources if not sources[name].unscored]
    fair = {name: own for name, own in near.held.scores.items() if name in names or name not in sources}
    tied = replace(near, held=replace(near.held, scores=fair)).candidates() if near.near.is_enough else []
    if not tied:
        return _by_all_records(near, on_all(names))
    best, board = near.best_of(tied, on_all)
    if faults := near.faults(best):
        text = f"No tree holds on the near records: the best is {_quoted(best)}, which {' and '.join(faults)}."
        return Advice(best, text, False, near, board)
    if board and len(board.scores) > 1:
        others = _quoted(*(name for name in board.scores if name != best))
        why = f"it ties with {others} on the large, near records, and scores higher on all records"
    elif board:
        why = f"it ties with {_quoted(tied[0])} on the large, near records, and a logic tree can hold the whole of it"
    elif len(scored := [name for name in names if name in fair]) == 1:
        why = "it is the only tree that could be scored"
    else:
        among = "the trees that do not fail" if any(map(near.faults, scored)) else "the trees compared"
        why = f"of {among}, it best predicts the large, near records"
    weak = near.near.n_events < WANTED_EVENTS
    doubt = f", though {count(near.near.n_events, 'near earthquake')} are weak evidence" * weak
    return Advice(best, f"Use {_quoted(best)}: {why}{doubt}.", not weak, near, board)


def _by_all_records(near: NearBoard, board: Scoreboard) -> Advice:
    if not (names := [name for name in board.scores if board.sources[name].probabilities]):
        raise GmwebError("No tree could be scored, so there is nothing to recommend.")
    best = board.leader(names)
    gaps = {name: board.difference(best, name) for name in names if name != best}
    close = [name for name, (gap, error) in gaps.items() if not gap > APART * error]
    text = (
        f"The near records are too few to judge a tree, but {_quoted(best)} scores highest on all records"
        f"{f', within the error of {_quoted(*close)}' * bool(close)}."
    )
    return Advice(best, text, False, near, board)


def _quoted(*names: str) -> str:
    return listing((f"'{title_of(name)}'" for name in names), 2)
