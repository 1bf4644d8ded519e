"""The graph with the best qNML score (Silander et al. 2018), found exactly (Silander and Myllymaki 2006)."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import xlogy

from gmweb.arrays import Floats, Ints
from gmweb.errors import GmwebError
from gmweb.network.options import MOST_PARENTS

Parents = tuple[tuple[int, ...], ...]
MOST_CELLS = 200_000


@dataclass(frozen=True, eq=False)
class Rows:
    """U distinct rows: the `codes` (V, U) of V variables, -1 where unknown, and `weights` (3, U) by entity."""

    codes: Ints
    weights: Floats
    sizes: tuple[int, ...]

    def counts(self, variables: Sequence[int], entity: int) -> Floats:
        """An axis for each of the `variables`, from the rows that have them all."""
        place, shape = np.zeros(self.codes.shape[1], np.intp), [self.sizes[own] + 1 for own in variables]
        for own, size in zip(variables, shape, strict=True):
            place = place * size + self.codes[own] + 1
        found: Any = np.bincount(place, self.weights[entity], math.prod(shape))
        return found.reshape(shape)[(slice(1, None),) * len(shape)]


def log_score(counts: Floats) -> float:
    """
    Of a table: its greatest likelihood, less the regret, which is what a table of that size can gain by chance.

    The regret is in the approximation of Szpankowski and Weinberger (2012). With a few dozen earthquakes it lets
    chance arcs through, so it is never less than Akaike's penalty.
    """
    if counts.size == 1 or (n := counts.sum()) < 1e-9:
        return 0.0
    alpha = counts.size / n
    c = (1 + math.sqrt(1 + 4 / alpha)) / 2
    regret = n * (math.log(alpha) + (alpha + 2) * math.log(c) - 1 / c) - math.log(c + 2 / alpha) / 2
    return float(xlogy(counts, counts).sum() - n * math.log(n) - max(regret, counts.size - 1))


def best_parents(
    rows: Rows, entities: Sequence[int], required: Collection[tuple[int, int]], forbidden: Collection[tuple[int, int]]
) -> Parents:
    """A variable counts once for each of its entity: an earthquake's magnitude is one value, however many records."""
    n = len(rows.sizes)

    @cache
    def table(variables: tuple[int, ...], entity: int) -> Floats:
        return rows.counts(variables, entity)

    def gain(child: int, parents: tuple[int, ...]) -> float:
        """Over having no parent, on the same rows. Where a direction is moot, it points to the first variable."""
        family = tuple(sorted((child, *parents)))
        if math.prod(rows.sizes[own] + 1 for own in family) > MOST_CELLS:
            return -np.inf
        counts = np.moveaxis(table(family, entities[child]), family.index(child), -1).reshape(-1, rows.sizes[child])
        shared = log_score(counts) - log_score(counts.sum(axis=0)) - log_score(counts.sum(axis=1))
        return shared - 1e-6 * sum(n + child - own for own in parents)

    # For each variable and each set of others, as bits, its best parents among them.
    scores, chosen, sets = np.full((n, 2**n), -np.inf), np.tile(np.arange(2**n), (n, 1)), np.arange(2**n)
    for child in range(n):
        must = [first for first, second in required if second == child]
        free = [own for own in range(n) if own != child and own not in must and (own, child) not in forbidden]
        for more in (own for size in range(MOST_PARENTS - len(must) + 1) for own in combinations(free, size)):
            scores[child, sum(1 << own for own in (*must, *more))] = gain(child, (*must, *more))
    for bit in range(n):
        fewer = sets & ~(1 << bit)
        better = scores[:, fewer] > scores
        scores, chosen = np.where(better, scores[:, fewer], scores), np.where(better, chosen[:, fewer], chosen)

    # Every graph has a variable with no child, so the best on a set is that on a smaller one, and one more.
    total, last, members = np.zeros(2**n), np.zeros(2**n, np.intp), (sets >> np.arange(n)[:, None]) & 1
    for size in range(1, n + 1):
        at = sets[members.sum(axis=0) == size]
        rest = at & ~(1 << np.arange(n)[:, None])
        options = np.where(members[:, at], total[rest] + np.take_along_axis(scores, rest, 1), -np.inf)
        total[at], last[at] = options.max(axis=0), options.argmax(axis=0)
    if total[-1] == -np.inf:
        raise GmwebError(
            "With the required arcs, a table would be too large to hold. Use fewer classes, or fewer arcs."
        )
    found, left = {}, 2**n - 1
    while left:
        left &= ~(1 << (child := int(last[left])))
        found[child] = tuple(np.flatnonzero(members[:, chosen[child, left]]).tolist())
    return tuple(found[own] for own in range(n))
