"""A study's held-out checks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.study.gmpes import Gmpes
from gmweb.study.site import Yardstick
from gmweb.study.trees import Contest, Entry, MethodSource, TreeSource, always, scores_of
from gmweb.validation.folds import event_folds, record_fold
from gmweb.validation.held_out import HeldOut, hold_out
from gmweb.validation.near import PUBLISHED, NearBoard
from gmweb.validation.press import press
from gmweb.validation.scoreboard import Scoreboard
from gmweb.validation.scores import CALIBRATED, single
from gmweb.weights.weigher import Spectrum, Weigher

SPLITS = {"events": event_folds, "random": record_fold}
OPTIMISTIC = (
    "This check is optimistic: other records of the same earthquake, which are alike, stay among those learned from."
)


@stage
def _held_out(spectrum: Spectrum, imt: Imt, weigher: Weigher, split: str, seed: int) -> HeldOut:
    return hold_out(spectrum, imt, weigher, SPLITS[split](spectrum, seed))


def held_out(source: MethodSource, imt: Imt, split: str = "events") -> HeldOut:
    if split not in SPLITS:
        raise GmwebError(f"'{split}' is not a way to hold records out. Use {', '.join(SPLITS)}.")
    return _held_out(source.spectrum(imt), imt, source.weigher, split, source.settings.seed)


def _on_all(gmpes: Gmpes, sources: Sequence[TreeSource], singles: bool) -> Contest:
    if why := next((own.unscored for own in sources if own.unscored), ""):
        raise GmwebError(why)
    entries: dict[str, Entry] = {own.name: own.contender for own in sources}
    for name, calibrate in product(gmpes.names if singles else (), (False, True)):
        entries[name + CALIBRATED * calibrate] = always(single(name, calibrate))
    return Contest(entries)


def _on_near(yardstick: Yardstick, sources: Sequence[TreeSource], upward: bool) -> list[Contest]:
    entries: dict[str, Entry] = {own.name: own.tree_contender for own in sources}
    held = Contest(entries | {PUBLISHED: always(yardstick.contender)}, yardstick.near)
    return [held, Contest(entries, yardstick.near, upward=True)] if upward else [held]


def both_boards(yardstick: Yardstick, sources: Sequence[TreeSource], singles: bool) -> tuple[Scoreboard, NearBoard]:
    """They are scored together, so that each fold is learned once, on whichever core."""
    gmpes = yardstick.gmpes
    scores_of(gmpes, _on_all(gmpes, sources, singles), *_on_near(yardstick, sources, False))
    return scoreboard(gmpes, sources, singles), near_board(yardstick, sources, False)


def scoreboard(gmpes: Gmpes, sources: Sequence[TreeSource], singles: bool, imts: Sequence[Imt] = ()) -> Scoreboard:
    """On all records. With `singles`, of each GMPE too."""
    [(board, problem)] = scores_of(gmpes, _on_all(gmpes, sources, singles), imts=imts)
    if not board.scores:
        raise GmwebError(problem or "Choose at least one method.")
    return _with_notes(board, gmpes, sources)


def near_board(
    yardstick: Yardstick, sources: Sequence[TreeSource], upward: bool, imts: Sequence[Imt] = ()
) -> NearBoard:
    """Of the sources' trees."""
    held, *below = (own for own, _ in scores_of(yardstick.gmpes, *_on_near(yardstick, sources, upward), imts=imts))
    return NearBoard(yardstick.near, _with_notes(held, yardstick.gmpes, sources), *below)


def _with_notes(board: Scoreboard, gmpes: Gmpes, sources: Sequence[TreeSource]) -> Scoreboard:
    notes = [*board.notes]
    notes += dict.fromkeys(note for own in gmpes.models.values() for note in own.description.notes if note.warning)
    notes += [
        note for own in sources if own.name in board.scores for note in own.score_notes([*board.scores[own.name]])
    ]
    return replace(board, sources={own.name: own.traits for own in sources}, notes=tuple(notes))


def press_table(gmpes: Gmpes) -> pd.DataFrame:
    """A row for the average, and two for each GMPE."""
    rows = []
    for imt, own in gmpes.residuals.items():
        found = press(own, gmpes.settings.priors)
        rows.append((str(imt), "bma-mle", "average", found.average))
        for kind, values in (("published", found.published), ("calibrated", found.calibrated)):
            rows += [(str(imt), name, kind, value) for name, value in zip(own.models, values, strict=True)]
    return pd.DataFrame(rows, columns=["imt", "model", "kind", "press"])
