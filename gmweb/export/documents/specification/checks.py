"""Medians and sigmas against which another analyst can check a coding of the tree."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.export.documents.blocks import Block, by_period, tables
from gmweb.export.documents.specification.coded import Coded
from gmweb.flatfile.columns import COLUMNS
from gmweb.imt import Imt
from gmweb.models.adjusted import adjusted, adjustments_of, innermost
from gmweb.models.protocol import Prediction
from gmweb.models.trellis import evaluate_where_possible
from gmweb.notes import listing

# Mw, Rjb and mechanism.
_SCENARIOS = {"A": (5.5, 5.0, "NF"), "B": (6.5, 20.0, "SS"), "C": (7.5, 70.0, "TF")}
_WHOLE = "Whole tree"


def title_of_input(name: str) -> str:
    return COLUMNS[name].title if name in COLUMNS else name


def _cases(coded: Coded) -> pd.DataFrame:
    """Rounded as they are printed. A table holds for one mechanism."""
    usual = coded.scenario
    scenarios = (
        replace(usual, mag=mag, rjb=rjb, mechanism=usual.mechanism if coded.tabulated else mechanism)
        for mag, rjb, mechanism in _SCENARIOS.values()
    )
    return coded.with_inputs(pd.concat([own.records() for own in scenarios], ignore_index=True)).round(3)


def _branch_values(coded: Coded, cases: pd.DataFrame) -> dict[tuple[str, ...], dict[Imt, tuple[float, Floats]]]:
    """By each branch's way through the nodes: its weight, and its ln medians and sigmas (2, N). NaN where refused."""
    region, published = coded.region, {}
    for name, model in coded.models.items():
        imts = coded.periods_of(name)
        published[name] = dict(zip(imts, evaluate_where_possible(innermost(model), cases, imts)[0], strict=True))
    found: dict[tuple[str, ...], dict[Imt, tuple[float, Floats]]] = {}
    for name, way in region.ways.items():
        for imt, values in published[way[0]].items():
            if weight := region.flat.weights[imt][name]:
                own = adjusted(Prediction(*values), adjustments_of(region.flat.alternatives[name], imt), cases)
                found.setdefault(way, {})[imt] = weight, np.array([own.ln_median, own.sigma])
    return found


def _heaviest(coded: Coded) -> tuple[str, ...]:
    """The alternative of each node that has most weight over all periods."""
    return tuple(str(pd.DataFrame([*map(dict, own.values())]).sum().idxmax()) for own in coded.region.weights.values())


def check_values(coded: Coded) -> Iterator[Block]:
    cases, main = _cases(coded), _heaviest(coded)
    every = _branch_values(coded, cases)
    given = cases[[name for name in cases if name in coded.needs]]
    inputs = [[title_of_input(name), name, *(_printed(it) for it in own)] for name, own in given.items()]
    table = pd.DataFrame(inputs, columns=["Input", "In OpenQuake", *_SCENARIOS])
    yield from tables(table, "The check scenarios, with every input that a branch needs. Use the values as printed.")

    rows: dict[str, dict[Imt, Floats]] = {}
    for way, own in sorted(every.items(), key=lambda it: [a != b for a, b in zip(it[0], main, strict=True)][:0:-1]):
        others = [it for it, usual in zip(way[1:], main[1:], strict=True) if it != usual]
        if not others or (way[0] == main[0] and len(others) == 1):
            label = coded.labels[way[0]] + "".join(f"; {it}" for it in _named(coded, way, main))
            rows[label] = {imt: values for imt, (_, values) in own.items()}
    rows[_WHOLE] = {
        imt: np.sum([own[imt][0] * own[imt][1] for own in every.values() if imt in own], axis=0) for imt in coded.imts
    }
    usual = listing(f"'{own}' at {node.name}" for node, own in zip(coded.region.adjustments, main[1:], strict=True))
    yield (
        f"Unless it names another branch, a row takes {usual}. "
        * bool(usual)
        + f"The row '{_WHOLE}' has the weighted mean of σ over all branches, and the exponential of that of μ. "
        "A right coding agrees within 0.2 % in the median and 0.002 in sigma. A cell is empty where the branch has no "
        "weight, or where its model refuses the scenario."
    )
    for at, scenario in enumerate(_SCENARIOS):
        medians = {(name,): {imt: np.exp(it[0, at]) for imt, it in own.items()} for name, own in rows.items()}
        sigmas = {(name,): {imt: it[1, at] for imt, it in own.items()} for name, own in rows.items()}
        units = listing(dict.fromkeys(imt.unit for imt in coded.imts))
        yield from tables(by_period(medians, ["Branch"]), f"Scenario {scenario}: medians, in {units}.", "#.4g")
        yield from tables(by_period(sigmas, ["Branch"]), f"Scenario {scenario}: total sigmas, in ln units.", ".4f")


def _named(coded: Coded, way: tuple[str, ...], main: tuple[str, ...]) -> list[str]:
    """Where it leaves the main way. The node is named too if another has a branch of the same name."""
    nodes = coded.region.adjustments
    return [
        f"{node.name}: " * (sum(own in it.alternatives for it in nodes) > 1) + own
        for node, own, usual in zip(nodes, way[1:], main[1:], strict=True)
        if own != usual
    ]


def _printed(value: object) -> str:
    return f"{value:z.10g}" if isinstance(value, float) else str(value)
