"""Scores on the large, near records, which are the ones like the earthquakes that make the hazard."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gmweb.arrays import Mask
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.notes import Note, On, count, listing
from gmweb.residuals.total import Residuals, ln_distance
from gmweb.validation.folds import Fold, checked
from gmweb.validation.scoreboard import APART, Scoreboard
from gmweb.weights.weigher import Spectrum

PUBLISHED = "the published GMPEs"
# The limits are widened until they hold this many, and with fewer than the least nothing is judged.
WANTED_EVENTS, WANTED_RECORDS, LEAST_EVENTS = 10, 30, 5
_STEPS, _MAG_STEP, _KM_STEP = 10, 0.1, 1.15
# A tree is worse if it trails by the first, or by the second and a standard error. Its bias is clear if it is above
# the third and `APART` standard errors.
FAR_BEHIND, BEHIND, BIASED = 0.05, 0.025, 0.2


@dataclass(frozen=True)
class Near:
    """Records from Mw `mag` up and within `km`, and how many a period has. `origin` is a sentence."""

    mag: float
    km: float
    n_records: int = 0
    n_events: int = 0
    origin: str = ""

    def __str__(self) -> str:
        return f"Mw {self.mag:g} and above within {self.km:g} km"

    def holds(self, residuals: Residuals) -> Mask:
        mag, distance, _ = residuals.predictors
        return (mag >= self.mag - 1e-9) & (distance <= ln_distance(self.km) + 1e-12)

    def upward_fold(self, spectrum: Spectrum) -> Fold:
        """It holds out every earthquake of the near magnitudes, which leaves what a quiet region would have."""
        large = np.concatenate([own.events[own.predictors[0] >= self.mag - 1e-9] for own in spectrum.values()])
        fold = {imt: np.isin(own.events, large) for imt, own in spectrum.items()}
        return checked(spectrum, [fold], f"earthquakes below Mw {self.mag:g}")[0]

    def counted(self, spectrum: Spectrum) -> "Near":
        """By the middle period, so that one with few usable records does not decide."""
        events = [own.events[self.holds(own)] for own in spectrum.values()]
        sizes = sorted((len(np.unique(own)), len(own)) for own in events)[len(events) // 2]
        return replace(self, n_events=sizes[0], n_records=sizes[1])

    @property
    def is_enough(self) -> bool:
        return self.n_events >= LEAST_EVENTS

    @property
    def note(self) -> Note:
        text = (
            f"Near records are {self}: {count(self.n_records)} of {count(self.n_events, 'earthquake')}. {self.origin}"
        )
        few = f" That is too few earthquakes to judge a tree where the hazard is: it takes {LEAST_EVENTS}."
        return On.NEAR.note(text.strip() + few * (not self.is_enough), warning=not self.is_enough)


def widened(wanted: Near, spectrum: Spectrum) -> Near:
    """By up to one magnitude and four times the distance."""
    for step in range(_STEPS + 1):
        found = Near(round(wanted.mag - step * _MAG_STEP, 1), round(wanted.km * _KM_STEP**step)).counted(spectrum)
        if found.n_events >= WANTED_EVENTS and found.n_records >= WANTED_RECORDS:
            break
    why = f" The limits were widened from {wanted}, which has too few records." * bool(step)
    return replace(found, origin=wanted.origin + why)


@dataclass(frozen=True, eq=False)
class NearBoard:
    """The `held`-out and the `upward` scores of trees on the `near` records. `PUBLISHED` is among them."""

    near: Near
    held: Scoreboard
    upward: Scoreboard | None = None

    @property
    def names(self) -> list[str]:
        return [name for name in self.held.scores if name != PUBLISHED]

    def table(self, overall: bool = False) -> pd.DataFrame:
        """By period, or `overall` with the best first. `lead` is in log score, over the published GMPEs."""
        rows = [
            self._row(name, imts)
            for name in self.names
            for imts in ([[*self.held.scores[name]]] if overall else ([imt] for imt in self.held.scores[name]))
        ]
        if not rows:
            why = [own.text for own in (self.near.note, *self.held.notes) if own.warning]
            raise GmwebError(" ".join(["No tree could be scored on the near records.", *why[:2]]))
        table = pd.DataFrame(rows)
        return table.sort_values(["lead", "log_score"], ascending=False, ignore_index=True) if overall else table

    def _row(self, name: str, imts: list[Imt]) -> dict[str, object]:
        held, up = self.held.measures(name, imts), self.upward.measures(name, imts) if self.upward else {}
        sizes, lead = [self.held.scores[name][imt].sizes for imt in imts], self.held.difference(name, PUBLISHED, imts)
        return (
            {"method": name, "imt": str(imts[0]) if len(imts) == 1 else "all"}
            | {key: held[key] for key in ("log_score", "log_score_se", "bias", "bias_se")}
            | {f"upward_{key}": up.get(key, np.nan) for key in ("log_score", "bias")}
            | {"n_records": int(max(map(np.sum, sizes))), "n_events": max(map(np.count_nonzero, sizes))}
            | {f"upward_{key}": up.get(key, np.nan) for key in ("log_score_se", "bias_se")}
            | {"lead": lead[0], "lead_se": lead[1], "coverage_95": held["coverage_95"]}
        )

    def notes(self) -> list[Note]:
        return [self.near.note, *self.held.notes, *(self.upward.notes if self.upward else ())]

    def faults(self, name: str) -> list[str]:
        """How a tree fails on the near records, over all its periods or else at single ones."""
        if not self.near.is_enough or name not in self.held.scores:
            return []
        imts, found = [*self.held.scores[name]], []
        lead, error = self.held.difference(name, PUBLISHED)
        if lead < -FAR_BEHIND or lead < -max(BEHIND, error):
            found.append(f"predicts them worse than {PUBLISHED}, by {-lead:.2f} ± {error:.2f} in log score")
        # With many periods to look at, one alone must stand out further.
        for group, apart in ((imts, APART), *(([imt], APART + 1) for imt in imts)):
            own = self.held.measures(name, group)
            if abs(own["bias"]) > max(BIASED, apart * own["bias_se"]) and (group is imts or abs(own["bias"]) > 0.4):
                side, where = "low" if own["bias"] > 0 else "high", "" if group is imts else f" at {group[0]}"
                size = (
                    f"a factor of {np.exp(abs(own['bias'])):.2f} (a bias of {own['bias']:+.2f} ± {own['bias_se']:.2f})"
                )
                return [*found, f"has medians that are too {side}{where}, by {size}"]
        return found

    def verdict(self, name: str, seen: bool = False) -> list[Note]:
        """If the tree has `seen` the records that judge it, they flatter it."""
        if not (faults := self.faults(name)):
            return []
        records = f"{self.near}, {self.near.n_records:,} of them"
        how = "Even having learned from them" if seen else "With their earthquakes held out"
        text = f"The tree of {name} fails on the near records ({records}). {how}, it {' and '.join(faults)}."
        return [On.NEAR.grave(f"{text} Such earthquakes make the hazard, so choose a method that holds there.")]

    def candidates(self) -> list[str]:
        """The trees that the near records cannot tell from the best, which comes first. Any that fail there do not."""
        held = self.held
        names = [name for name in self.names if held.sources[name].probabilities]
        if not (names := [name for name in names if not self.faults(name)] or names):
            return []
        best = held.leader(names)
        gaps: Mapping[str, tuple[float, float]] = {name: held.difference(best, name) for name in names}
        # A method's score on all records is of more than its tree, if it learns more, and so breaks no tie.
        tied = [
            name for name, (gap, se) in gaps.items() if not gap > APART * se and not held.sources[name].beyond_table
        ]
        return list(dict.fromkeys([best, *tied]))

    def best_of(self, tied: list[str], on_all: Callable[[list[str]], Scoreboard]) -> tuple[str, Scoreboard | None]:
        """Among the `candidates`, with the scores on all records if those broke a tie."""
        if len(tied) == 1:
            return tied[0], None
        board = on_all([name for name in tied if not self.held.sources[name].beyond_table])
        return board.leader([*board.scores]), board

    def recommendation(self, on_all: Callable[[list[str]], Scoreboard]) -> str:
        """`on_all` scores some sources, or else all of them, on all records. That only breaks a tie."""
        if not self.near.is_enough:
            return f"{self.near.note.text} Over all records: {on_all([]).recommendation()}"
        if not (tied := self.candidates()):
            return on_all([]).recommendation()
        best = self.best_of(tied, on_all)[0]
        where = f"the near records ({self.near})"
        if len(self.names) == 1:
            sentences = [f"Only {best} was scored, so no method is recommended over another."]
        elif others := [name for name in tied if name != best]:
            tie = f"On {where} it cannot be told apart from {listing(others, 4)}"
            aside = listing(name for name in others if self.held.sources[name].beyond_table)
            aside = f", leaving aside {aside}, which learns more than a tree can hold" * bool(aside)
            sentences = [f"Use {best}. {tie}, and of those it predicts all records best{aside}."]
        else:
            sentences = [f"Use {best}. Its tree predicts {where} best{' of those that do not fail' * self._any_fail}."]
        if faults := self.faults(best):
            sentences.append(f"But no tree that was scored holds there: this one {' and '.join(faults)}.")
        elif failing := [name for name in self.names if self.faults(name)]:
            worse = f"worse there than {PUBLISHED}, or " * any(PUBLISHED in self.faults(name)[0] for name in failing)
            sentences.append(f"Do not use {listing(failing, 6)}: {worse}clearly biased{' there' * (not worse)}.")
        if self.near.n_events < WANTED_EVENTS:
            sentences.append(f"With only {count(self.near.n_events, 'near earthquake')}, this is weak evidence.")
        return " ".join(sentences)

    @property
    def _any_fail(self) -> bool:
        return bool(self.faults(self.held.leader(self.names)))
