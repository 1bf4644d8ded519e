"""The user's choice of records, and a count of those that each part of it removes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from operator import length_hint
from typing import Any

import numpy as np
import pandas as pd

from gmweb.arrays import Ints, Mask
from gmweb.errors import GmwebError, did_you_mean
from gmweb.flatfile import mechanisms
from gmweb.flatfile.criteria import SELECTABLE, Criterion, Range, column_of, parse_criterion
from gmweb.flatfile.exclusions import Exclusion, exclusion_rules
from gmweb.flatfile.merging import Merges
from gmweb.flatfile.places import AREAS, COORDINATES, Area, Circle, parse_area, parse_circle
from gmweb.notes import listing
from gmweb.options.limits import SELECTED_VALUES, SELECTION_PARTS

__all__ = ["PRESETS", "Range", "Selected", "Selection", "apply_rules", "parse_selection", "select_records"]


@dataclass(frozen=True)
class Selection:
    """
    Every part must hold. No `mechanisms` means all of them.

    `merges` remove no record. They come first, so that the other parts see the ids that result.
    """

    criteria: tuple[Criterion, ...] = ()
    mechanisms: tuple[str, ...] = ()
    places: tuple[Circle | Area, ...] = ()
    merges: Merges = ()

    def __bool__(self) -> bool:
        return bool(self.parts or self.mechanisms)

    def __str__(self) -> str:
        styles = ", ".join(mechanisms.NAMES[code].lower() for code in self.mechanisms)
        return "; ".join(filter(None, [*map(str, self.parts), styles])) or "all records"

    @property
    def parts(self) -> tuple[Criterion | Circle | Area, ...]:
        return *self.criteria, *self.places

    def arguments(self) -> dict[str, Any]:
        """What `parse_selection` turns back into this, fit for JSON. Merges are a setting of their own."""
        return {own.name: own.argument() for own in self.parts} | {"mechanism": self.mechanisms}

    def limits(self, name: str) -> tuple[float | None, float | None]:
        ranges = (own for own in self.criteria if isinstance(own, Range) and own.name == name)
        return next(((own.low, own.high) for own in ranges), (None, None))


@dataclass(frozen=True, eq=False)
class Selected:
    """The rows of the flatfile that remain, and how many each rule removed of those that reached it."""

    rows: Ints
    removed: dict[str, int]


# Bertin et al., section 3.2. They do not say which distance; five of their nine GMPEs use Rjb.
# They keep only normal, strike-slip and reverse faulting, so oblique earthquakes are left out.
PRESETS = {"bertin": {"mag": (5, 7.3), "rjb": (4, 150), "vs30": (300, 1200), "mechanism": ("SS", "NF", "TF")}}


def parse_selection(select: "Selection | str | Mapping[str, Any] | None") -> Selection:
    """From a preset's name, or from {column: ends or values}, with 'within', 'area' and 'station_area' for places."""
    if isinstance(select, Selection):
        return select
    if isinstance(select, str):
        if select not in PRESETS:
            raise GmwebError(f"'{select}' is not a preset selection. Use {', '.join(PRESETS)}.")
        select = PRESETS[select]
    try:
        given = {str(name).strip(): own for name, own in dict(select or {}).items() if own is not None}
    except (TypeError, ValueError, OverflowError):
        raise GmwebError("A selection goes by column, as in {'mag': (5, 7), 'tectonic': 'crustal'}.") from None
    codes = _parse_mechanisms(given.pop("mechanism", ()))
    SELECTION_PARTS.check(len(given))
    for own in given.values():
        SELECTED_VALUES.check(own.count(",") + 1 if isinstance(own, str) else length_hint(own))
    places: list[Circle | Area] = [parse_circle(given.pop("within"))] if "within" in given else []
    places += [parse_area(name, given.pop(name)) for name in AREAS if name in given]
    order = [*(name for name in SELECTABLE if name in given), *sorted(given.keys() - SELECTABLE.keys())]
    return Selection(tuple(filter(None, (parse_criterion(name, given[name]) for name in order))), codes, tuple(places))


def _parse_mechanisms(texts: object) -> tuple[str, ...]:
    several = texts if isinstance(texts, Iterable) and not isinstance(texts, str) else str(texts).split(",")
    chosen = {
        str(text): mechanisms.mechanism_code(str(text))
        for text in (() if isinstance(texts, str) and not texts else several)
    }
    for text, code in chosen.items():
        if code is None:
            raise GmwebError(f"'{text}' is not a mechanism. Use {', '.join(mechanisms.NAMES)}.")
    return tuple(code for code in mechanisms.NAMES if code in chosen.values())


def select_records(
    records: pd.DataFrame,
    selection: Selection,
    exclusions: Sequence[Exclusion] = (),
    from_file: Mapping[str, pd.Series] = {},
) -> Selected:
    """
    Default rule 2, the selection, then exclusions. A record whose value is unknown is not selected.

    `from_file` has the columns that the selection names by their header, in the order of the records.
    """
    rules: dict[str, Mask] = {"No moment magnitude": records.mag.notna().to_numpy()}

    def add(label: str, part: object, known: Mask, passes: Mask) -> None:
        if not known.all():
            rules[f"{label} unknown, so not selected"] = known
        rules[f"Outside the selection ({part})"] = passes

    for own in selection.criteria:
        if (values := from_file.get(own.name, records.get(own.name))) is None:
            raise no_such_column(own.name, records.columns)
        known, passes = own.judge(values)
        add(column_of(own.name).label, own, known | (own.name == "mag"), passes)
    for place in selection.places:
        lon, lat = records.reindex(columns=COORDINATES[place.kind]).to_numpy(float).T
        if not (known := np.isfinite(lon + lat)).any():
            columns = listing(COORDINATES[place.kind])
            raise GmwebError(
                f"The flatfile does not say where its {place.kind}s are. Map {columns}, or select by no place."
            )
        add(f"{place.kind.capitalize()}'s place", place, known, place.holds(lon, lat))
    if selection.mechanisms:
        others = listing(
            mechanisms.NAMES[code].lower() for code in sorted(set(records.mechanism) - set(selection.mechanisms))
        )
        name = f"Mechanism not selected ({others or 'none'})"
        rules[name] = records.mechanism.isin(selection.mechanisms).to_numpy()
    keep, removed = apply_rules(rules | exclusion_rules(records, exclusions), len(records))
    return Selected(np.flatnonzero(keep), removed)


def no_such_column(name: str, others: Iterable[str]) -> GmwebError:
    if name in SELECTABLE:
        return GmwebError(
            f"The flatfile has no column {name} to select by. Map one to it, select by a header of the file, "
            "or remove this part of the selection."
        )
    hint = did_you_mean(name, others) or " Use a name such as mag, rjb or tectonic, or a header of the file."
    return GmwebError(f"Records cannot be selected by '{name}': the flatfile has no such column.{hint}")


def apply_rules(rules: Mapping[str, Mask], n: int) -> tuple[Mask, dict[str, int]]:
    """Which of n records pass every rule. A record counts against the first rule that it fails."""
    keep = np.ones(n, dtype=bool)
    removed = {}
    for name, passes in rules.items():
        removed[name] = int((keep & ~passes).sum())
        keep &= passes
    return keep, removed
