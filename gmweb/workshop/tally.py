"""A round's ballots, pooled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gmweb.arrays import Floats
from gmweb.models.protocol import short_label
from gmweb.notes import listing
from gmweb.workshop.weights import Weights

# Ballots that differ by less than this on a branch agree on it.
_AGREED = 0.1


@dataclass(frozen=True)
class Ballot:
    name: str
    weights: Weights
    reason: str
    time: str


@dataclass(frozen=True, eq=False)
class Tally:
    """Of at least one ballot."""

    models: Sequence[str]
    ballots: Sequence[Ballot]

    @property
    def table(self) -> Floats:
        """(members, models)."""
        return np.array([[own.weights[name] for name in self.models] for own in self.ballots])

    @property
    def pooled(self) -> Weights:
        """The linear opinion pool, in which every member counts the same."""
        return dict(zip(self.models, self.table.mean(axis=0).tolist(), strict=True))

    def disagreement(self) -> str:
        if len(self.ballots) == 1:
            return "There is one ballot, so there is no spread."
        low, high = self.table.min(axis=0), self.table.max(axis=0)
        widest = [at for at in np.argsort(low - high, kind="stable")[:3].tolist() if high[at] - low[at] >= _AGREED]
        parts = [f"{short_label(self.models[at])} ({low[at]:.2f} to {high[at]:.2f})" for at in widest]
        return (
            f"The ballots differ most on {listing(parts)}."
            if parts
            else f"The ballots agree within {_AGREED:g} on every branch."
        )
