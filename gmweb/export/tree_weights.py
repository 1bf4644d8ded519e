"""The weights that a logic tree is written with: between the study's periods, pruned, and rounded to sum to one."""

from bisect import bisect
from collections.abc import Callable, Mapping
from decimal import Decimal

import numpy as np

from gmweb.imt import Imt

Weights = dict[str, float]


def neighbours(imt: Imt, imts: list[Imt]) -> tuple[Imt, Imt] | None:
    """The spectral periods on either side, among the sorted `imts`."""
    spectrum = [own for own in imts if own.kind == "SA"]
    above = bisect(spectrum, imt)
    return (spectrum[above - 1], spectrum[above]) if 0 < above < len(spectrum) else None


def between(imt: Imt, weights: Mapping[Imt, Weights], works_at: Callable[[str, Imt], bool]) -> Weights:
    """Linear in ln T, renormalised over the branches that work there and on both sides. It may be empty."""
    below, above = neighbours(imt, sorted(weights)) or (imt, imt)
    share = np.log(imt.period / below.period) / np.log(above.period / below.period)
    found = {
        name: (1 - share) * weights[below].get(name, 0) + share * weights[above].get(name, 0)
        for name in weights[below] | weights[above]
        if all(works_at(name, own) for own in (below, imt, above))
    }
    return _normalised(found) if any(found.values()) else {}


def _normalised(weights: Weights) -> Weights:
    total = sum(weights.values())
    return {name: own / total for name, own in weights.items()}


def pruned(weights: Weights, least: float) -> Weights:
    """The heaviest branch always stays."""
    return _normalised({name: own for name, own in weights.items() if own >= min(least, max(weights.values()))})


def rounded(weights: Weights, decimals: int) -> dict[str, Decimal]:
    """By largest remainders, so that they sum to exactly one. Those that round to zero are left out."""
    exact = np.array(list(_normalised(weights).values())) * 10**decimals
    units = np.floor(exact).astype(np.int64)
    units[np.argsort(units - exact, kind="stable")[: 10**decimals - units.sum()]] += 1
    return {name: Decimal(int(own)).scaleb(-decimals) for name, own in zip(weights, units, strict=True) if own}
