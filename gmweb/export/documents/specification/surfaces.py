"""The corrections that vary with magnitude, distance and Vs30, as formulas and coefficients."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gmweb.export.documents.blocks import Attachment, Block, Heading, attachment, by_period, tables
from gmweb.export.documents.specification.coded import Coded, Use
from gmweb.export.documents.specification.steps import formula
from gmweb.imt import Imt

_FILE = "hazard_input_corrections.csv"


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
    yield from (Heading("Coefficients"), *_layout(first), _coefficients(first["bases"], by_imt))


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
        "Each basis function is a function f of M times another of D = ln √(Rjb² + 25). In f, y stands for M or D, "
        "held within its limits. The centres t begin at the first and rise in steps, and each has its own factor r."
    )
    yield formula("f(y) = Σ r exp(−(y − t)² / (2 L²)), summed over the centres t")
    axes = [(name, y, own) for name, basis in zip("PQ", bases, strict=True) for y, own in zip("MD", basis, strict=True)]
    rows = [
        (name, y, *own["ends"], own["length"], own["points"][0], np.diff(own["points"])[0], len(own["points"]))
        for name, y, own in axes
    ]
    columns = ["Basis", "y", "Lower limit", "Upper limit", "L", "First centre", "Step", "Centres"]
    yield from tables(pd.DataFrame(rows, columns=columns), "The limits, lengths and centres of the Gaussians.", "g", 2)


def _layout(surface: dict[str, Any]) -> list[Block]:
    (rough, smooth), size = (len(own[0]["rows"]) for own in surface["bases"]), len(surface["covariance"])
    functions = f"The basis function, P1 to P{rough} or Q1 to Q{smooth}"
    rows = [
        ("rM", "Empty", functions, "The factors r of its function of M, by centre"),
        ("rD", "Empty", functions, "The factors r of its function of D, by centre"),
        ("a", "The period", "The model", f"The {size} values of a"),
        ("g", "The period", "The model", f"The {smooth} values of g"),
        ("S", "The period", f"The row of S, 1 to {size}", f"The {size} values in that row"),
    ]
    table = pd.DataFrame(rows, columns=["symbol", "imt", "of", "1, 2, 3 and so on"])
    return [*tables(table, "The columns of the file of coefficients, and what they hold in each kind of row.")]


def _coefficients(bases: Sequence[Sequence[dict[str, Any]]], by_imt: Mapping[Imt, Sequence[Use]]) -> Attachment:
    rows = {
        (f"r{y}", "", f"{name}{at}"): own["rotation"][row]
        for name, basis in zip("PQ", bases, strict=True)
        for y, own in zip("MD", basis, strict=True)
        for at, row in enumerate(own["rows"], 1)
    }
    for imt, uses in sorted(by_imt.items()):
        surface = uses[0].step["surface"]
        for symbol, key in (("a", "median"), ("g", "sigma")):
            rows |= {(symbol, str(imt), own.model): surface[key][own.step["model"]] for own in uses}
        rows |= {("S", str(imt), str(at)): row for at, row in enumerate(surface["covariance"], 1)}
    table = pd.DataFrame(
        {"symbol": symbol, "imt": imt, "of": name} | {str(at): own for at, own in enumerate(values, 1)}
        for (symbol, imt, name), values in rows.items()
    )
    return attachment(_FILE, table, f"Every r, a, g and S, in {len(table):,} rows.")
