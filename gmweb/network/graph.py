"""A network's probabilities, and exact answers from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gmweb.arrays import Floats, Ints
from gmweb.network.structure import Parents


@dataclass(frozen=True, eq=False)
class Graph:
    """A variable's table has an axis for each of its `parents`, and last one for itself."""

    parents: Parents
    tables: tuple[Floats, ...]

    def blanket(self, of: int) -> set[int]:
        """Its parents, its children and their other parents. Given these, no other variable tells anything of it."""
        families = [{child, *own} for child, own in enumerate(self.parents) if of in (child, *own)]
        return set().union(*families) - {of}

    def joint(self, wanted: Sequence[int], known: Mapping[int, int]) -> Floats:
        """The probability of the `known` classes together with each class of the `wanted`, by variable elimination."""
        factors: list[Any] = []
        for child, (parents, table) in enumerate(zip(self.parents, self.tables, strict=True)):
            axes = (*parents, child)
            factors += [
                table[tuple(known.get(own, slice(None)) for own in axes)],
                [own for own in axes if own not in known],
            ]
        return np.einsum(*factors, list(wanted), optimize=("greedy", 10**7))

    def probabilities(self, codes: Ints) -> Floats:
        """Of complete rows (V, U)."""
        parts = (
            table[tuple(codes[[*own, child]])]
            for child, (own, table) in enumerate(zip(self.parents, self.tables, strict=True))
        )
        return np.prod(list(parts), axis=0)


def conditional(counts: Floats, ordered: Sequence[bool]) -> Floats:
    """
    Relative frequencies along the last axis, plus one record's worth of those in the neighbouring cells.

    So a cell with no record answers as its neighbours do. `ordered` says which parents' classes are in order.
    """
    near = counts
    for axis, is_ordered in enumerate(ordered):
        apart = np.abs(np.subtract.outer(*[np.arange(counts.shape[axis])] * 2))
        near = np.moveaxis(np.tensordot(0.05 ** (apart if is_ordered else apart > 0), near, (1, axis)), 0, axis)
    near = near + 1e-300
    whole = counts + near / near.sum(axis=-1, keepdims=True)
    return whole / whole.sum(axis=-1, keepdims=True)
