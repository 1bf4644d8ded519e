"""The ranges for which GMPEs are meant, from `data/validity.csv`, and how much of some cases lies outside them."""

import csv
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Mask
from gmweb.flatfile.columns import DISTANCES
from gmweb.models.adjusted import innermost
from gmweb.models.openquake.engine import without_alias
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.models.protocol import GroundMotionModel, short_label
from gmweb.models.specs import Spec, parse_spec
from gmweb.notes import Note, On, listing

_NOTE_SHARE = 0.05
_WARNING_SHARE = 0.10
# After the first, a limit is named only if this much lies beyond it.
_NAMED_SHARE = 0.01
# A magnitude of 6.9 from a grid, or from single precision, is not above 6.9.
_ROUNDING = 1e-6
_TEXTS = ("distance", "basis", "source")
_COLUMNS = (
    "model",
    "mag_from",
    "mag_to",
    "distance",
    "distance_from",
    "distance_to",
    "vs30_from",
    "vs30_to",
    "depth_from",
    "depth_to",
    "basis",
    "source",
)


@dataclass(frozen=True)
class Validity:
    """Mw, km and m/s, with the ends inside. An unknown limit is NaN, and `distance` is empty if both of its are."""

    mag_from: float
    mag_to: float
    mag_to_normal: float
    mag_to_reverse: float
    distance: str
    distance_from: float
    distance_to: float
    vs30_from: float
    vs30_to: float
    depth_from: float
    depth_to: float
    basis: str
    source: str

    @property
    def by_mechanism(self) -> dict[str, float]:
        """The largest magnitude, for the mechanisms that have their own."""
        limits = {"normal": self.mag_to_normal, "reverse": self.mag_to_reverse}
        return {mechanism: limit for mechanism, limit in limits.items() if not math.isnan(limit)}


def range_of(model: GroundMotionModel) -> Validity | None:
    """That of the published GMPE under any adjustments, or None if it is unknown."""
    base = innermost(model)
    # Only a model with a fingerprint is the GMPE that its name specifies.
    return _range_by_name(base.name) if isinstance(base, OpenQuakeModel) and base.fingerprint else None


def validity_table(models: Iterable[GroundMotionModel]) -> pd.DataFrame:
    """A row for each model. Unknown limits are NaN and unknown words empty. `basis` ends with limits by mechanism."""
    rows = []
    for model in models:
        row: dict[str, Any] = dict.fromkeys(_TEXTS, "")
        if own := range_of(model):
            lower = [f"Mw to {limit:g} for {mechanism} faulting" for mechanism, limit in own.by_mechanism.items()]
            row = asdict(own) | {"basis": "; ".join([own.basis, *lower])}
        rows.append(row | {"model": model.name})
    return pd.DataFrame(rows, columns=_COLUMNS)


def validity_notes(
    models: Iterable[GroundMotionModel], cases: pd.DataFrame, shares: Floats | None, what: str
) -> list[Note]:
    """
    One note on the GMPEs with over 5% of `what` outside their ranges, or none. Adjusted copies of a GMPE count once.

    `shares`, shape (N,), weights the cases and need not sum to one. A value that is NaN or absent is never outside.
    """
    weights = np.ones(len(cases)) if shares is None else np.asarray(shares, dtype=float)
    ranges = {innermost(model).name: own for model in models if (own := range_of(model))}
    total = weights.sum()
    if not ranges or not total > 0:
        return []
    values = _predictors(cases)

    def share(which: Mask) -> float:
        return round(float(weights @ which / total), 9)

    found = []
    for name, own in ranges.items():
        beyond = {limit: which for limit, which in _beyond(own, values) if which.any()}
        if beyond and (outside := share(np.any(list(beyond.values()), axis=0))) > _NOTE_SHARE:
            parts = {limit: share(which) for limit, which in beyond.items()}
            first, *rest = sorted(parts, key=lambda limit: -parts[limit])
            named = listing([first, *(limit for limit in rest if parts[limit] >= _NAMED_SHARE)])
            found.append((outside, f"{short_label(name)}: {outside:.0%} of the {what} ({named})"))
    if not found:
        return []
    found.sort(key=lambda own: -own[0])
    text = f"Some GMPEs are used beyond their ranges of validity. {'; '.join(words for _, words in found)}."
    return [On.RANGE.note(text, warning=found[0][0] > _WARNING_SHARE)]


def _predictors(cases: pd.DataFrame) -> dict[str, Floats]:
    """The columns that have limits. 'normal' and 'reverse' hold the magnitudes of that mechanism, else NaN."""
    values = {
        name: cases[name].to_numpy(dtype=float, na_value=np.nan) if name in cases else np.full(len(cases), np.nan)
        for name in ("mag", *DISTANCES, "vs30", "hypo_depth", "rake")
    }
    # Oblique slip counts as dip-slip, as in Boore et al. (2014) and Campbell and Bozorgnia (2014).
    upward = np.sin(np.radians(values["rake"]))
    for mechanism, sign in (("normal", -1), ("reverse", 1)):
        values[mechanism] = np.where(sign * upward > 0.5 + _ROUNDING, values["mag"], np.nan)
    return values


def _beyond(own: Validity, values: Mapping[str, Floats]) -> Iterator[tuple[str, Mask]]:
    """Each known limit in words, with the cases that are past it."""
    for name, label, unit, low, high in (
        ("mag", "Mw", "", own.mag_from, own.mag_to),
        *((kind, "Mw", f" for {kind} faulting", math.nan, limit) for kind, limit in own.by_mechanism.items()),
        (own.distance, own.distance.capitalize(), " km", own.distance_from, own.distance_to),
        ("vs30", "Vs30", " m/s", own.vs30_from, own.vs30_to),
        ("hypo_depth", "depth", " km", own.depth_from, own.depth_to),
    ):
        # A depth "above 30 km" would read as shallower.
        less, more = ("less than", "more than") if name == "hypo_depth" else ("below", "above")
        if not math.isnan(low):
            yield f"{label} {less} {low:g}{unit}", values[name] < low - _ROUNDING
        if not math.isnan(high):
            yield f"{label} {more} {high:g}{unit}", values[name] > high + _ROUNDING


@lru_cache(4096)
def _range_by_name(name: str) -> Validity | None:
    """Of the rows for its class whose arguments it has, the one with the most."""
    spec = _published(parse_spec(name))
    rows = [row for row in _rows() if row[0].name == spec.name and row[0].arguments.items() <= spec.arguments.items()]
    return max(rows, key=lambda row: len(row[0].arguments))[1] if rows else None


def _published(spec: Spec) -> Spec:
    """The class and arguments behind an alias, or inside a wrapper that only adjusts one GMPE."""
    spec = without_alias(spec)
    if spec.name == "ModifiableGMPE":
        [(name, arguments)] = spec.arguments["gmpe"].items()
        return _published(Spec(name, arguments))
    if spec.name == "NSHMP2014":
        return _published(Spec(spec.arguments["gmpe_name"], {}))
    return spec


@cache
def _rows() -> tuple[tuple[Spec, Validity], ...]:
    """One for each name in the table."""
    text = (files("gmweb") / "data" / "validity.csv").read_text(encoding="utf-8")
    rows: list[tuple[Spec, Validity]] = []
    for row in csv.DictReader(text.splitlines()):
        names = row.pop("names").split()
        cells: dict[str, Any] = {key: cell if key in _TEXTS else float(cell or "nan") for key, cell in row.items()}
        rows += [(parse_spec(name), Validity(**cells)) for name in names]
    return tuple(rows)
