"""A node of the user's own factors on the median, by period, such as a Vs-kappa study gives."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gmweb.errors import GmwebError
from gmweb.flatfile.columns import Column
from gmweb.flatfile.small_table import read_small_table
from gmweb.imt import Imt, parse_imt
from gmweb.models.adjusted import AtSite, Shift
from gmweb.notes import listing
from gmweb.options import LARGEST, as_number, limits
from gmweb.tree import Change, Node
from gmweb.tree.nodes import node_of
from gmweb.tree.options import FACTORS

_COLUMNS = {
    "branch": Column("Branch", text=True),
    "weight": Column("Weight", low=0, share=True),
    "imt": Column("Period", text=True),
    "factor": Column("Factor", low=0),
}


class Factor(NamedTuple):
    branch: str
    weight: float
    imt: Imt
    factor: float

    def row(self) -> dict[str, Any]:
        return self._asdict() | {"imt": str(self.imt)}


def parse_factors(given: Any) -> tuple[Factor, ...]:
    """From a file's bytes, a DataFrame or mappings."""
    if isinstance(given, bytes):
        given = read_small_table(given, _COLUMNS, list(_COLUMNS), "A table of factors", others=True)
        if given.empty:
            raise GmwebError("The table of factors has no rows. Give one for each branch and period.")
        given["imt"] = given.imt.str.normalize("NFKC").str.replace(",", ".").str.rstrip(".")
    rows = given.to_dict("records") if isinstance(given, pd.DataFrame) else () if given is None else given
    if not isinstance(rows, list | tuple) or not all(isinstance(own, Mapping) for own in rows):
        raise GmwebError(f"Factors must be a table with the columns {listing(_COLUMNS)}, or a file that holds one.")
    limits.FACTOR_ROWS.check(len(rows))
    found = tuple(_factor(dict(own), at + 1) for at, own in enumerate(rows))
    limits.FACTOR_BRANCHES.check(len(branches := _by_branch(found)))
    for name, own in branches.items():
        if len({it.weight for it in own}) > 1:
            raise GmwebError(f"The branch '{name}' of the factors has several weights. Give it the same in every row.")
        if len({it.imt for it in own}) < len(own):
            raise GmwebError(f"The branch '{name}' of the factors has a period twice. Give it once.")
    if found and not any(own.weight for own in found):
        raise GmwebError("The factors' weights are all zero. Make at least one positive.")
    return found


def _factor(row: dict[str, Any], place: int) -> Factor:
    if "period" in row and "imt" not in row:
        row["imt"] = row.pop("period")
    if row.keys() != _COLUMNS.keys():
        raise GmwebError(f"Row {place} of the factors must have {listing(_COLUMNS)}, and nothing else.")
    name = "" if pd.isna(row["branch"]) else " ".join(str(row["branch"]).split())
    if not re.fullmatch(r"[^\x00-\x1f\x7f-\x9f]{1,60}", name):
        raise GmwebError(f"Row {place} of the factors needs the name of its branch, in up to 60 letters.")
    weight = as_number(row["weight"], f"The weight in row {place} of the factors", 0, LARGEST)
    factor = as_number(row["factor"], f"The factor in row {place}", 0.001, 1000)
    try:
        return Factor(name, weight, parse_imt(row["imt"]), factor)
    except GmwebError as error:
        raise GmwebError(f"Row {place} of the factors: {error}") from None


def _by_branch(factors: Iterable[Factor]) -> dict[str, list[Factor]]:
    found: dict[str, list[Factor]] = {}
    for own in factors:
        found.setdefault(own.branch, []).append(own)
    return found


def _ln_factor(rows: Sequence[Factor], imt: Imt) -> float:
    """Linear in ln T between the periods given."""
    given = {own.imt: float(np.log(own.factor)) for own in rows}
    if imt in given:
        return given[imt]
    spectrum = sorted(own for own in given if own.kind == "SA")
    if imt.kind != "SA" or not spectrum or not spectrum[0] < imt < spectrum[-1]:
        raise GmwebError(
            f"The branch '{rows[0].branch}' of the factors does not reach {imt}. Add a row for it, or drop that period."
        )
    return float(np.interp(np.log(imt.period), np.log([own.period for own in spectrum]), [*map(given.get, spectrum)]))  # type: ignore[arg-type]


def factors_node(factors: Iterable[Factor], imts: Iterable[Imt]) -> Node[Change]:
    """They are taken to describe the site, so records from elsewhere are scored without them."""
    branches = _by_branch(factors)
    total = sum(own[0].weight for own in branches.values())
    weighted = {name: (own[0].weight / total, own) for name, own in branches.items()}
    return node_of(FACTORS, weighted, imts, lambda own, imt: AtSite(Shift(_ln_factor(own, imt))))
