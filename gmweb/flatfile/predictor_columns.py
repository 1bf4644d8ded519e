"""Read every column that is not a motion, and say how those found by their meaning were read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gmweb.errors import GmwebError, NeedsMapping
from gmweb.flatfile import units
from gmweb.flatfile.cells import CellReader
from gmweb.flatfile.columns import AUXILIARY, COLUMNS, DISTANCES, OPTIONAL, Column
from gmweb.flatfile.filling import is_other_scale
from gmweb.flatfile.formats import PLAIN
from gmweb.flatfile.headers import Source
from gmweb.flatfile.layout import Layout
from gmweb.notes import Note, On, count, listing

# No hillside is this steep over a kilometre, in m/m, and no flatfile's usual record this far away, in km.
_STEEPEST, _FARTHEST = 1.5, 3000
# The first release took these in any unit.
WITH_UNITS = ("slope", "f0", "kappa0", "z1pt4", "THV")
SLOPE, NO_UNIT = "The slope", "for want of a known unit"


@dataclass(eq=False)
class Raw:
    """`records` has every known column. `doubts` are for the user to settle."""

    records: pd.DataFrame
    notes: list[Note] = field(default_factory=list)
    doubts: list[NeedsMapping] = field(default_factory=list)
    corrected: list[str] = field(default_factory=list)


def _is_lenient(name: str, source: Source, layout: Layout) -> bool:
    """A header such as 'region' often means something else, and few GMPEs need it."""
    return name in OPTIONAL or (source.meant and (layout.suffices or source.vague or name in AUXILIARY))


def numeric_positions(layout: Layout) -> set[int]:
    """The columns in which anything but a number is an error."""
    others = [
        source
        for name, group in layout.columns.items()
        for source in group
        if COLUMNS[name].text or COLUMNS[name].flag or name in layout.format.codes or _is_lenient(name, source, layout)
    ]
    # Beside two horizontals, RotD50 is parsed only if they have gaps.
    others += [own["rotd50"] for own in layout.motions.values() if "u" in own and "rotd50" in own]
    return set(layout.positions()) - {own.position for own in others}


def read_columns(reader: CellReader, layout: Layout) -> Raw:
    """Each record takes its value from the first of the format's headers that has one."""
    index = pd.RangeIndex(len(reader.row_numbers))
    empty = {True: pd.Series(np.nan, index, "str"), False: pd.Series(np.nan, index, float)}
    columns, raw = {}, Raw(pd.DataFrame())
    for name, column in COLUMNS.items():
        values = empty[column.text]
        supplied: dict[str, int] = {}
        for source in layout.columns.get(name, ()):
            try:
                offered = _read(reader, layout, name, source, raw)
            except GmwebError as error:
                if not _is_lenient(name, source, layout):
                    raise
                is_unit = isinstance(error, NeedsMapping)
                if is_unit and name in WITH_UNITS:
                    raw.corrected.append(f"Column '{source.header}' is no longer read, {NO_UNIT}.")
                if is_unit and name == "slope" and source.units and not source.meant:
                    raw.doubts.append(NeedsMapping(str(error)))
                else:
                    text = f"Column '{source.header}' was not read as {name}. {error}"
                    matters = name in WITH_UNITS or (source.meant and name not in OPTIONAL)
                    raw.notes.append(On.READING.note(text, warning=matters))
                continue
            if n := int(np.count_nonzero(pd.isna(values.array) & pd.notna(offered.array))):
                values = values.fillna(offered) if supplied else offered
                supplied[source.header] = n
        if len(supplied) > 1:
            text = f"{name} is {listing(f'{header!r} for {count(n)}' for header, n in supplied.items())}."
            raw.notes.append(On.READING.note(text))
        columns[name] = values
    # A format that keeps its proxy in a column of its own lists only measurements in the other.
    if "vs30_proxy" in layout.format.headers and "vs30_proxy" in layout.columns and "vs30" not in layout.mapped:
        columns["vs30_method"] = columns["vs30_method"].fillna("measured")
    if "mag" in layout.mapped and is_other_scale(header := layout.columns["mag"][0].header):
        text = f"Column '{header}' stands for Mw, unconverted. The scales can differ by half a unit."
        raw.notes.append(On.VALUES.warn(text))
    raw.records = pd.DataFrame(columns, copy=False)
    return raw


def _read(reader: CellReader, layout: Layout, name: str, source: Source, raw: Raw) -> pd.Series:
    column, codes = COLUMNS[name], layout.format.codes.get(name)
    if column.text:
        return reader.text(source, codes)
    named = source.units or (source.implied_unit,)
    if name == "slope" and named[0] and units.factor(named[0], "m/m") != 1 and units.can_convert(named[0], "m/m"):
        raw.notes.append(On.VALUES.note(f"The slope '{source.header}' went from {named[0]} to m/m."))
        if source.units:
            raw.corrected.append(f"{SLOPE} '{source.header}' is now converted from {named[0]} to m/m.")
    if not named[0] and (name == "slope" or (source.meant and name in ("z1pt0", "z2pt5", *DISTANCES))):
        told = len(reader.notes)
        typed = pd.Series(reader.values(source, Column(column.label, column.unit))).dropna()
        del reader.notes[told:]
        if len(typed) and (unit := _unit_by_values(name, source, typed)):
            raw.notes.append(On.UNITS.note(f"Column '{source.header}' names no unit. Its values are in {unit}."))
            source = replace(source, units=(unit,))
    return pd.Series(reader.values(source, column, codes))


def _unit_by_values(name: str, source: Source, typed: pd.Series) -> str | None:
    """Basin depths come in metres and in km. None for gmweb's own unit."""
    if name == "z2pt5":
        return "m" if typed.max() > COLUMNS[name].high else None
    if name == "z1pt0":
        return "km" if typed.max() < 5 and (typed % 1).any() else None
    if (typed > _STEEPEST).mean() > 0.05 if name == "slope" else typed.median() > _FARTHEST:
        other = "deg" if name == "slope" else "m"
        raise NeedsMapping(
            f"Column '{source.header}' names no unit, and reaches {typed.max():g}, too much for {COLUMNS[name].unit}. "
            f"Give its unit in the header, as in '{source.header} ({other})', or in the mapping."
        )
    return None


def meaning_notes(layout: Layout, instead: Mapping[str, str | None]) -> list[Note]:
    """`instead` is what the values showed some columns to be."""
    read = [
        f"'{source.header}' as {COLUMNS[own].label}"
        + "".join(f" in {units.written(unit, COLUMNS[own].unit)}" for unit in source.units)
        for name, (source, *_) in layout.columns.items()
        if source.meant and (own := instead.get(name, name))
    ]
    if layout.format is PLAIN:
        motions = [
            f"'{source.header}' as {'the logarithm of ' * bool(source.base)}{imt}"
            for imt, group in layout.motions.items()
            for source in group.values()
            if source.meant
        ]
        read += motions if len(motions) < 7 else [*motions[:4], f"{len(motions) - 4} more motions likewise"]
    return [On.READING.note(f"Read by their meaning: {listing(read, 60)}.")] if read else []


def unread_notes(header: list[str], layout: Layout) -> list[Note]:
    """In a plain table, an unread column may be a predictor under a name that gmweb does not know."""
    read = set(layout.positions())
    unread = [f"'{name}'" for position, name in enumerate(header) if name and position not in read]
    return [On.READING.note(f"Columns not read: {listing(unread, 40)}.")] if unread and layout.format is PLAIN else []
