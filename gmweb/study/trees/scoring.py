"""Run contenders over a study's periods, and gather their scores."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, product
from typing import NamedTuple

from gmweb import cores, progress
from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.notes import Note, On, listing
from gmweb.study.gmpes import Gmpes
from gmweb.validation.folds import event_folds
from gmweb.validation.near import Near
from gmweb.validation.scoreboard import Scoreboard, label
from gmweb.validation.scores import Contender, Outcome, Scores, cross_validate
from gmweb.weights.sharing import SEPARATE
from gmweb.weights.weigher import Spectrum

# From some periods, a contender for them.
Entry = Callable[[Sequence[Imt]], Contender]
# With fewer, Python itself takes most of the time, and threads would only wait for each other.
_MANY_RECORDS = 5000


def always(contender: Contender) -> Entry:
    return lambda _: contender


@dataclass(frozen=True)
class Contest:
    """On all records, or the `near` ones. `upward`, the entries learn only from earthquakes below those."""

    entries: Mapping[str, Entry]
    near: Near | None = None
    upward: bool = False


class _Trial(NamedTuple):
    spectrum: Spectrum
    near: Near | None
    upward: bool
    name: str
    contender: Contender


@stage.each
def _outcomes(seed: int, trials: Sequence[_Trial]) -> Iterator[Outcome]:
    """Trials at the same periods go to one core, where they share what is learned in each fold."""

    def run(together: Sequence[_Trial]) -> list[Outcome]:
        alike = groupby(together, lambda own: (own.near, own.upward))
        return [outcome for _, some in alike for outcome in _held_out([*some], seed)]

    groups = [[*some] for _, some in groupby(trials, lambda own: [*own.spectrum])]
    doing = f"Predicting held-out {'near ' * all(own.near for own in trials)}earthquakes"
    is_large = max(it.n_records for own in trials for it in own.spectrum.values()) > _MANY_RECORDS
    return chain.from_iterable(progress.side_by_side(run, groups, doing, is_large))


def _held_out(trials: Sequence[_Trial], seed: int) -> list[Outcome]:
    spectrum, near, upward = trials[0][:3]
    contenders = {own.name: own.contender for own in trials}
    try:
        folds = [near.upward_fold(spectrum)] if near and upward else event_folds(spectrum, seed)
        return list(cross_validate(spectrum, folds, contenders, near.holds if near else None).values())
    except GmwebError as error:
        return [Outcome({}, str(error))] * len(trials)


def _groups(gmpes: Gmpes, imts: Sequence[Imt]) -> list[tuple[Imt, ...]]:
    """Where weights or fits span the periods, a fold holds at all of them."""
    apart = gmpes.settings.sharing == SEPARATE and not gmpes.fitted
    return [(imt,) for imt in dict.fromkeys(imts or gmpes.imts)] if apart else [tuple(gmpes.imts)]


def instalments(gmpes: Gmpes) -> list[tuple[Imt, ...]]:
    """Ever more of the periods, a few at a time, if the records are so many that their scores take long."""
    if (
        len(groups := _groups(gmpes, ())) == 1
        or max(own.n_records for own in gmpes.residuals.values()) <= _MANY_RECORDS
    ):
        return []
    step = cores.count()
    return [tuple(chain(*groups[:n])) for n in range(step, len(groups) + step, step)]


def scores_of(gmpes: Gmpes, *contests: Contest, imts: Sequence[Imt] = ()) -> list[tuple[Scoreboard, str]]:
    """Each contest's board, with the first problem met."""
    groups, trials = _groups(gmpes, imts), {}
    found: dict[tuple[tuple[Imt, ...], int, str], Outcome] = {}
    for group, (at, contest) in product(groups, enumerate(contests)):
        spectrum, near = {imt: gmpes.residuals[imt] for imt in group}, contest.near
        for name, entry in contest.entries.items():
            try:
                limits = near and Near(near.mag, near.km)
                trials[group, at, name] = _Trial(spectrum, limits, contest.upward, name, entry(group))
            except GmwebError as error:
                found[group, at, name] = Outcome({}, f"With a fold held out: {error}")
    found |= zip(trials, _outcomes(gmpes.settings.seed, [*trials.values()]), strict=True)
    return [
        _board(own, {(group, name): found[group, at, name] for group in groups for name in own.entries})
        for at, own in enumerate(contests)
    ]


def _board(contest: Contest, outcomes: Mapping[tuple[tuple[Imt, ...], str], Outcome]) -> tuple[Scoreboard, str]:
    scores: dict[str, dict[Imt, Scores]] = {name: {} for name in contest.entries}
    problems: dict[str, tuple[str, tuple[Imt, ...]]] = {}
    for (group, name), outcome in outcomes.items():
        scores[name] |= outcome.scores
        if outcome.problem:
            why, where = problems.get(name, (outcome.problem, ()))
            problems[name] = why, (*where, *group)
    notes = _problem_notes(problems, contest.upward)
    board = Scoreboard({name: own for name, own in scores.items() if own}, {}, notes)
    return board, next((why for why, _ in problems.values()), "")


def _problem_notes(problems: dict[str, tuple[str, tuple[Imt, ...]]], upward: bool) -> tuple[Note, ...]:
    together: dict[tuple[str, tuple[Imt, ...]], list[str]] = {}
    for name, problem in problems.items():
        together.setdefault(problem, []).append(label(name))
    return tuple(
        On.SCORES.warn(f"{listing(names, 8)} could not be scored{' upward' * upward} at {listing(imts, 4)}. {why}")
        for (why, imts), names in together.items()
    )
