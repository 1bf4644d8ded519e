"""The states that a study has been in, for Undo and Redo."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from weakref import ref

from gmweb.study import Study, restored, to_store, wings_of
from gmweb.study.file import Decisions, Stored
from gmweb.ui.differences import in_words

MOST_STEPS = 50
# Of flatfiles and fitted models that only the history still holds.
MOST_BYTES = 256 * 2**20


class State(NamedTuple):
    """A study and its current tree."""

    study: Study
    method: str
    tree: str

    def stored(self) -> Stored:
        found = to_store(self.study, Decisions(self.method, self.tree))
        return replace(found, estimates={**wings_of(self.study).library.estimates, **found.estimates})


@dataclass(frozen=True, eq=False)
class Step:
    """
    A state to go to, and the `change` between it and its neighbour, in words.

    It holds files and settings but no results, which for a large flatfile are many times their size.
    """

    stored: Stored
    change: str
    _study: ref[Study]

    @classmethod
    def to(cls, state: State, change: str) -> "Step":
        return cls(state.stored(), change, ref(state.study))

    def state(self) -> State:
        own = self.stored.decisions
        return State(self._study() or restored(self.stored), own.method, own.tree)


class History:
    """The last step of the `past` is what Undo goes to, and the last of the `future` is for Redo."""

    def __init__(self, present: State) -> None:
        self.present = present
        self.past: list[Step] = []
        self.future: list[Step] = []

    def record(self, state: State) -> bool:
        """Returns whether it differs from the present."""
        if state == self.present:
            return False
        before, self.present = self.present, state
        if change := in_words(before.stored(), state.stored()):
            self.past.append(Step.to(before, change))
            self.future.clear()
            self._forget()
        return bool(change)

    def go(self, step: Step, state: State) -> None:
        """One step back or forward, to the `state` made from it."""
        source, other = (self.past, self.future) if step in self.past else (self.future, self.past)
        source.remove(step)
        other.append(Step.to(self.present, step.change))
        self.present = state

    def _forget(self) -> None:
        """The oldest go first. The last change can always be undone."""
        del self.past[:-MOST_STEPS]
        in_use = _sizes(self.present.stored())
        while len(self.past) > 1:
            held = {key: size for step in self.past for key, size in _sizes(step.stored).items() if key not in in_use}
            if sum(held.values()) <= MOST_BYTES:
                return
            del self.past[0]


def _sizes(stored: Stored) -> dict[int, int]:
    """By identity, since steps share their files."""
    own = stored.settings
    files: list[Any] = [*stored.sources, *stored.estimates.values(), *own.gmpe_files, own.source_model]
    files += [it.source for it in own.data_sets]
    return {id(it.data): len(it.data) for it in files if it}
