"""The corrections that vary with magnitude, distance and Vs30, as formulas and coefficients."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gmweb.export.documents.blocks import Block, Heading, Table, by_period, tables
from gmweb.export.documents.specification.coded import Coded, Use
from gmweb.export.documents.specification.steps import formula
from gmweb.imt import Imt


def _listed(values: Iterable[float], form: str) -> str:
    return " ".join(format(own, form) for own in values)


def _lists(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> Table:
    return Table(caption, header, [False] * len(header), rows, dense=True)


def corrections(coded: Coded) -> Iterator[Block]:
    """Nothing unless the tree has such corrections."""
    by_imt: dict[Imt, list[Use]] = {}
    for own in coded.first_uses():
        if own.step["do"] == "correct":
            by_imt.setdefault(own.imt, []).append(own)
    if not by_imt:
        return
    surfaces = {imt: by_imt[imt][0].step["surface"] for imt in sorted(by_imt)}
    first = next(iter(surfaces.values()))
    yield from (Heading("Formulas"), *_formulas(first))
    yield from (Heading("Basis functions"), *_bases(first["bases"]))
    yield Heading("Constants")
    constants = {
        (name,): {imt: value(own) for imt, own in surfaces.items()}
        for name, value in (
            ("λ", lambda own: own["scale"]),
            ("ρ", lambda own: own["ratio"]),
            ("E0", lambda own: own["least"]["bias"] + own["least"]["normal"]),
        )
    }
    yield from tables(by_period(constants, ["Constant"]), "The constants that all models share.", ".4f")
    shares: dict[tuple[str, ...], dict[Imt, float]] = {}
    for own in (it for uses in by_imt.values() for it in uses):
        shares.setdefault((own.model,), {})[own.imt] = own.step["surface"]["shares"][own.step["model"]]
    yield from tables(by_period(shares, ["Model"]), "h, the share of its correction that each model takes.", ".4f")
    for imt, surface in surfaces.items():
        yield from (Heading(f"Coefficients at {imt}"), *_coefficients(imt, surface, by_imt[imt]))


def _formulas(surface: dict[str, Any]) -> Iterator[Block]:
    (low, high, middle), sds = np.exp(surface["ln_vs30"]), surface["prior_sds"]
    rough, smooth = (len(own[0]["rows"]) for own in surface["bases"])
    yield (
        f"The corrections are sums of basis functions of magnitude and distance: {rough} called P, and {smooth} called "
        f"Q. First form the vector x, of {rough + 1 + smooth} terms. For v, "
        f"hold Vs30 within {low:.0f} to {high:.0f} m/s."
    )
    yield formula(
        f"v = ln(Vs30 / {middle:.0f})",
        f"x = ({sds[0]:g} P1, …, {sds[0]:g} P{rough}, {sds[1]:g} v, {sds[2]:g} v Q1, …, {sds[2]:g} v Q{smooth})",
    )
    yield (
        "Each period has a symmetric matrix S, and constants λ, ρ and E0. At each period, each model has vectors a and "
        "g, and a share h. The support u runs from 0, where the records say nothing, to 1, "
        "where they fix the correction."
    )
    yield formula(
        "V = xᵀ S x",
        "u = √max(1 − V / (x · x), 0)",
        "C = h (a · x)",
        f"F = exp({sds[3]:g} h (g · Q) + u ln λ)",
        f"E = max(√(h V + h (1 − h) (a · x)²), E0 + {surface['least']['above_7']:g} max(M − 7, 0))",
        "W = exp(u ln ρ)",
    )


def _bases(bases: Sequence[Sequence[dict[str, Any]]]) -> Iterator[Block]:
    yield (
        "Each basis function is a function of M times a function of D = ln √(Rjb² + 25). Each of those is a sum of "
        "Gaussians in y, where y is M or D, held within its limits. The centres t begin at the first and rise in steps."
    )
    yield formula("f(y) = Σ r exp(−(y − t)² / (2 L²)), summed over the centres t, each with its own r")
    axes = [(name, y, own) for name, basis in zip("PQ", bases, strict=True) for y, own in zip("MD", basis, strict=True)]
    rows = [
        (
            name,
            y,
            *own["ends"],
            own["length"],
            own["points"][0],
            own["points"][1] - own["points"][0],
            len(own["points"]),
        )
        for name, y, own in axes
    ]
    columns = ["Basis", "y", "Lower limit", "Upper limit", "L", "First centre", "Step", "Centres"]
    yield from tables(pd.DataFrame(rows, columns=columns), "The limits, lengths and centres of the Gaussians.", "g", 2)
    factors = [
        (name, f"{y}{at + 1}", _listed(row, "z.6f")) for name, y, own in axes for at, row in enumerate(own["rotation"])
    ]
    yield _lists("The factors r of each function of M or D.", ("Basis", "Function", "r, by centre"), factors)
    products = [
        (name, " ".join(f"M{m + 1}·D{d + 1}" for m, d in zip(mag["rows"], distance["rows"], strict=True)))
        for name, (mag, distance) in zip("PQ", bases, strict=True)
    ]
    yield _lists("The products that make the basis functions.", ("Basis", "Products, from the first on"), products)


def _coefficients(imt: Imt, surface: dict[str, Any], uses: Sequence[Use]) -> Iterator[Block]:
    rows = [
        (own.model, name, _listed(1e4 * np.array(surface[key][own.step["model"]]), "z.0f"))
        for own in uses
        for name, key in (("a", "median"), ("g", "sigma"))
    ]
    yield _lists(f"The vectors a and g at {imt}, times 10,000.", ("Model", "Vector", "Values, from the first on"), rows)
    matrix = 1e5 * np.array(surface["covariance"])
    lower = [(str(at + 1), _listed(row[: at + 1], "z.0f")) for at, row in enumerate(matrix)]
    yield _lists(f"The matrix S at {imt}, times 100,000.", ("Row", "Values, up to the diagonal"), lower)
