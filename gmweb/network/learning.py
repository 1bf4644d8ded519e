"""Learn a network from records with gaps, by structural EM (Friedman 1998)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gmweb import progress
from gmweb.arrays import Floats, Ints
from gmweb.errors import GmwebError
from gmweb.network.graph import Graph, conditional
from gmweb.network.options import NetworkOptions
from gmweb.network.structure import Parents, Rows, best_parents
from gmweb.network.variables import RECORD, VARIABLES, Node

_MOST_COMPLETIONS, _ROUNDS, _STEPS = 1_000_000, 4, 60


def _distinct(codes: Ints, sizes: Sequence[int]) -> tuple[Ints, Ints]:
    """The distinct rows, and which of them each is."""
    shape = [size + 1 for size in sizes]
    which, found = pd.factorize(np.ravel_multi_index(tuple(codes + 1), shape), sort=True)
    return np.array(np.unravel_index(found, shape)) - 1, which


@dataclass(frozen=True, eq=False)
class Cases:
    """N records: the `codes` (V, N) of the `nodes`, -1 where unknown, and their `events` and `stations` (N,)."""

    nodes: tuple[Node, ...]
    codes: Ints
    events: Ints
    stations: Ints

    @property
    def sizes(self) -> tuple[int, ...]:
        return tuple(len(own.classes) for own in self.nodes)

    @cached_property
    def _rows(self) -> tuple[Ints, Ints]:
        return _distinct(self.codes, self.sizes)

    @cached_property
    def _shares(self) -> Floats:
        """(3, N) Each record's share of itself, of its earthquake and of its station."""
        return 1 / np.array(
            [np.ones(len(self.events)), *(np.bincount(own)[own] for own in (self.events, self.stations))]
        )

    @cached_property
    def _completions(self) -> tuple[Ints, Ints, Ints]:
        """Every way to fill each distinct row: that row, and which distinct complete row it gives. Then those."""
        codes, origin = self._rows[0], np.arange(self._rows[0].shape[1])
        if np.where(codes < 0, np.array(self.sizes)[:, None], 1.0).prod(axis=0).sum() > _MOST_COMPLETIONS:
            gaps = self.nodes[int(((codes < 0).mean(axis=1) * self.sizes).argmax())].label
            raise GmwebError(
                f"With so many gaps the network is too large to hold. Remove {gaps}, or use fewer classes."
            )
        for at, size in enumerate(self.sizes):
            times = np.where(codes[at] < 0, size, 1)
            codes, origin = codes.repeat(times, axis=1), origin.repeat(times)
            codes[at, codes[at] < 0] = np.tile(np.arange(size), int((times > 1).sum()))
        complete, which = _distinct(codes, self.sizes)
        return origin, which, complete

    def learn(self, options: NetworkOptions, times: Floats | float = 1.0) -> Graph:
        """`times` (N,) says how often each record counts. The first graph is from the records that have each family."""
        names, (codes, which) = [own.name for own in self.nodes], self._rows
        seen = Rows(codes, np.array([np.bincount(which, own * times) for own in self._shares]), self.sizes)
        required, forbidden = (
            {(names.index(first), names.index(second)) for first, second in arcs if {first, second} <= set(names)}
            for arcs in (options.required, options.forbidden)
        )
        entities, rows, graph = [VARIABLES[name].entity for name in names], seen, None
        for _ in range(_ROUNDS if (codes < 0).any() else 1):
            parents = best_parents(rows, entities, required, forbidden)
            if graph and parents == graph.parents:
                break
            graph = self._graph(parents, rows)
            for _ in range(_STEPS * int((codes < 0).any())):
                before, rows = rows, self._expected(graph, seen)
                graph = self._graph(parents, rows)
                if before is not seen and np.abs(rows.weights - before.weights).max() < 0.05:
                    break
        assert graph
        return graph

    def _graph(self, parents: Parents, rows: Rows) -> Graph:
        tables = (
            conditional(rows.counts([*own, child], RECORD), [self.nodes[it].edges is not None for it in own])
            for child, own in enumerate(parents)
        )
        return Graph(parents, tuple(tables))

    def _expected(self, graph: Graph, seen: Rows) -> Rows:
        origin, which, complete = self._completions
        chance = graph.probabilities(complete)[which] + 1e-300
        chance /= np.bincount(origin, chance)[origin]
        return Rows(complete, np.array([np.bincount(which, own[origin] * chance) for own in seen.weights]), self.sizes)

    def stability(self, options: NetworkOptions, seed: int) -> Floats:
        """(V, V) The share of bootstrap samples of whole earthquakes that have an arc from one variable to another."""
        events, index = np.unique(self.events, return_inverse=True)
        found, rng = np.zeros((len(self.nodes),) * 2), np.random.default_rng(seed)
        for _ in progress.steps(options.resamples, "Resampling earthquakes"):
            times = np.bincount(rng.integers(len(events), size=len(events)), minlength=len(events))
            for child, parents in enumerate(self.learn(options, times[index].astype(float)).parents):
                found[list(parents), child] += 1
        return found / options.resamples if options.resamples and len(events) > 1 else found * np.nan
