"""A team's weights for the branches of a method or a tree, with the reason for them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from gmweb.errors import GmwebError
from gmweb.imt import Imt, parse_imt
from gmweb.options import LARGEST, as_number
from gmweb.tree import MEDIANS, Region
from gmweb.weights import DEFAULT_METHOD
from gmweb.workshop.weights import ByPeriod, Weights, normalised

_KEYS = ("weights", "method", "name", "rationale", "levels", "nodes")


@dataclass(frozen=True)
class Proposal:
    """
    `method` gives the branches and their calibration. `weights` are for the median models, and `nodes` has any that the
    team has given to the tree's other nodes.

    `levels` are the branches' ln medians in a reference scenario when they were adopted, to tell if they have changed.
    """

    weights: ByPeriod
    method: str = DEFAULT_METHOD
    name: str = ""
    rationale: str = ""
    levels: ByPeriod = field(default_factory=dict)
    nodes: dict[str, ByPeriod] = field(default_factory=dict)

    def of(self, node: str, region: Region) -> ByPeriod:
        """A node that the team has left alone has the weights of the `region`."""
        usual = {imt: dict(own) for imt, own in region.weights[node].items()}
        return self.weights if node == MEDIANS else self.nodes.get(node, usual)

    def at(self, imt: Imt) -> dict[str, Weights]:
        """By node."""
        return {name: own[imt] for name, own in {MEDIANS: self.weights, **self.nodes}.items() if imt in own}

    def with_weights(self, weights: ByPeriod, node: str = MEDIANS) -> "Proposal":
        return replace(self, weights=weights) if node == MEDIANS else replace(self, nodes=self.nodes | {node: weights})

    def agrees_with(self, other: "Proposal | None") -> bool:
        """The same weights on the same source's branches, whatever they are called."""
        return other is not None and (self.method, self.weights, self.nodes) == (
            other.method,
            other.weights,
            other.nodes,
        )

    def arguments(self) -> dict[str, Any]:
        """What `parse_proposal` turns back into this."""
        tables = {key: _as_text(getattr(self, key)) for key in ("weights", "levels")}
        return vars(self) | tables | {"nodes": {name: _as_text(own) for name, own in self.nodes.items()}}


def _as_text(table: ByPeriod) -> dict[str, Weights]:
    return {str(imt): own for imt, own in table.items()}


def parse_proposal(given: Any) -> Proposal:
    if isinstance(given, Proposal):
        return given
    if isinstance(given, Mapping) and hasattr(given.get("weights"), "shape"):
        raise GmwebError("A team's weights are not a table. Give them by period and name, as in {'PGA': {'A': 1}}.")
    tables = [given.get("weights"), given.get("levels", {})] if isinstance(given, Mapping) else [None]
    if not tables[0] or given.keys() - set(_KEYS) or not all(map(_is_by_period, tables)):
        raise GmwebError("A team's weights go by period and name, as in {'weights': {'PGA': {'BooreEtAl2014': 1}}}.")
    if not _is_by_period(nodes := given.get("nodes", {})) or not all(map(_is_by_period, nodes.values())):
        raise GmwebError(
            "A team's nodes go by node, period and name, as in {'Tails': {'PGA': {'narrow': 1, 'wide': 2}}}."
        )
    levels = {
        parse_imt(imt): {str(k): as_number(v, f"The level of {k} at {imt}", -LARGEST, LARGEST) for k, v in own.items()}
        for imt, own in given.get("levels", {}).items()
    }
    method, name, rationale = (
        str(given.get("method", DEFAULT_METHOD)),
        given.get("name", ""),
        given.get("rationale", ""),
    )
    others = {str(node): _weights(own) for node, own in nodes.items()}
    return Proposal(_weights(given["weights"]), method, str(name), str(rationale), levels, others)


def _weights(given: Mapping[Any, Any]) -> ByPeriod:
    found = {
        parse_imt(imt): normalised({str(k): v for k, v in own.items()}, f" at {imt}") for imt, own in given.items()
    }
    return dict(sorted(found.items()))


def _is_by_period(table: Any) -> bool:
    return isinstance(table, Mapping) and all(isinstance(own, Mapping) for own in table.values())
