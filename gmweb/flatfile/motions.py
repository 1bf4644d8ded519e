"""Read the ground motions of a file, in the component that the rules choose."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gmweb.arrays import Floats, Mask
from gmweb.errors import NeedsMapping
from gmweb.flatfile import components, units
from gmweb.flatfile.accelerations import Scale
from gmweb.flatfile.cells import CellReader
from gmweb.flatfile.columns import Column
from gmweb.flatfile.components import GEOMETRIC_MEAN, LARGER, UNSTATED, VERTICAL
from gmweb.flatfile.headers import Source
from gmweb.flatfile.layout import Layout
from gmweb.flatfile.measures import SINGLE
from gmweb.flatfile.rules import Rules
from gmweb.imt import PGV, Imt
from gmweb.notes import Note, On, count, listing

_PAIR = ("u", "v")
_NAMES = {"rotd50": "RotD50", "rotd100": "RotD100", "gmroti50": "GMRotI50", "w": VERTICAL}
_NAMES |= {"gm": GEOMETRIC_MEAN, "larger": LARGER}
# For each value of the rule `component`, where a record's motion may come from, in order of preference.
_WAYS: dict[str, tuple[tuple[str, ...], ...]] = {
    "default": (_PAIR, ("gm",), ("rotd50",), ("gmroti50",), (SINGLE,)),
    "rotd50": (("rotd50",), (SINGLE,)),
    "rotd100": (("rotd100",), (SINGLE,)),
    "larger": (_PAIR, ("larger",), (SINGLE,)),
    "vertical": (("w",), (SINGLE,)),
}


@dataclass(frozen=True, eq=False)
class Motions:
    """Amplitudes (N,) in g, or cm/s for PGV."""

    amplitudes: dict[Imt, Floats]
    component: str
    unconverted_component: str
    notes: tuple[Note, ...]


def needed_motions(layout: Layout, rule: str, overrule_units: bool) -> Layout:
    """The layout with only the motions that the rule `component` can use, so that no others are parsed."""
    motions = {}
    for imt, sources in layout.motions.items():
        ways = [way for way in _WAYS[rule] if all(part in sources for part in way)]
        if not ways and rule == "default":
            ways += [(part,) for part in sources if part in ("rotd100", "larger") or imt in layout.mapped][:1]
        bare = overrule_units and imt.unit == "g"
        if ways:
            motions[imt] = {
                p: replace(sources[p], units=(), base=None) if bare else sources[p] for way in ways for p in way
            }
    if layout.motions and not motions:
        parts = {_NAMES.get(part, "other components") for group in layout.motions.values() for part in group}
        has = parts.pop() if len(parts) == 1 else "other components"
        flags = "Use --rule component=vertical." if has == VERTICAL else ""
        raise NeedsMapping(_no_such_component(rule, has), flags)
    return replace(layout, motions=motions)


def _no_such_component(rule: str, has: str) -> str:
    wanted = components.NAMES.get(rule, "horizontal")
    advice = (
        "say what it is with the rule 'unlabelled'" if has == UNSTATED else "choose another with the rule 'component'"
    )
    own = "a measure that it does not name" if has == UNSTATED else has
    return f"The file has no motions of the component '{wanted}', only {own}. You can {advice}."


def read_motions(reader: CellReader, layout: Layout, scale: Scale, single: str, rules: Rules) -> Motions:
    """`single` is the component of columns whose header names none, as far as the format or the file says."""
    names = _NAMES | {SINGLE: components.NAMES[rules.unlabelled] if single == UNSTATED else single}
    wanted = components.NAMES.get(rules.component)
    amplitudes: dict[Imt, Floats] = {}
    used: dict[str, Mask] = {}
    usual: dict[Imt, str] = {}
    for imt, sources in layout.motions.items():
        values, most = np.full(len(reader.row_numbers), np.nan), 0
        for name, read in _offers(reader, imt, sources, scale, names, larger=wanted == LARGER):
            if wanted in (None, name) and (gaps := np.isnan(values)).any():
                offered = read() / (components.ratio_to_geometric_mean(name, imt) if rules.convert == "yes" else 1)
                amplitudes[imt] = values = offered if gaps.all() else np.where(gaps, offered, values)
                taken = gaps & ~np.isnan(offered)
                used[name] = used[name] | taken if name in used else taken
                if (n := np.count_nonzero(taken)) > most:
                    usual[imt], most = name, int(n)
    if not amplitudes:
        raise NeedsMapping(_no_such_component(rules.component, names[SINGLE]))
    counts = {name: int(which.sum()) for name, which in used.items() if which.any()}
    commonest = max(usual.values(), key=list(usual.values()).count, default=names[SINGLE])
    notes = [*scale.notes, *_velocity_notes(layout, scale)]
    if counts:
        text = f"The component is {listing(f'{name} for {count(n)}' for name, n in counts.items())}."
        notes.append(On.READING.note(text))
    if len(set(usual.values())) > 1:
        where = [
            f"{name} at {listing((imt for imt in usual if usual[imt] == name), 3)}"
            for name in dict.fromkeys(usual.values())
        ]
        notes.append(On.READING.warn(f"The component differs along the spectrum: mostly {'; '.join(where)}."))
    if rules.convert == "yes":
        notes += _conversion_notes(counts, PGV in amplitudes)
    converted = rules.convert == "yes" and components.can_convert(commonest)
    return Motions(amplitudes, GEOMETRIC_MEAN if converted else commonest, commonest, tuple(notes))


def _offers(
    reader: CellReader, imt: Imt, sources: dict[str, Source], scale: Scale, names: dict[str, str], larger: bool
) -> Iterator[tuple[str, Callable[[], Floats]]]:
    """Each component's name and a way to read it, in order of preference. The peaks of one channel are signed."""

    def read(part: str) -> Floats:
        factor = scale.factor if imt.unit == "g" else 1.0
        values = reader.values(sources[part], Column(str(imt), imt.unit), scale=factor, base=scale.base)
        return np.abs(values) if part in (*_PAIR, "w") and imt.kind != "SA" else values

    def of_pair() -> Floats:
        """A spectrum is never negative, so one that is stays so, and does not count."""
        u, v = read("u"), read("v")
        least = np.minimum(u, v)
        return np.where(least < 0, least, np.maximum(u, v) if larger else np.sqrt(np.abs(u)) * np.sqrt(np.abs(v)))

    if "u" in sources:
        yield LARGER if larger else GEOMETRIC_MEAN, of_pair
    yield from ((names[part], partial(read, part)) for part in sources if part not in _PAIR)


def _velocity_notes(layout: Layout, scale: Scale) -> list[Note]:
    silent = any(not (source.units or source.implied_unit) for source in layout.motions.get(PGV, {}).values())
    in_metres = np.any(scale.factor == units.factor("m/s2", "g")) or any(
        units.factor(unit, "g") == units.factor("m/s2", "g")
        for imt, group in layout.motions.items()
        for source in group.values()
        for unit in source.units
        if imt != PGV
    )
    text = "PGV has no unit and was read in cm/s, though accelerations are in m/s2. If it is in m/s, say so."
    return [On.UNITS.warn(text)] if silent and in_metres else []


def _conversion_notes(counts: dict[str, int], has_pgv: bool) -> list[Note]:
    spared = " PGV is not converted." if has_pgv else ""
    return [
        On.VALUES.note(
            f"{count(n)} of {name} went to the geometric mean by the ratios of Boore and Kishida (2017).{spared}"
        )
        if components.can_convert(name)
        else On.VALUES.warn(f"No ratio is known for the component '{name}', so {count(n)} stayed as read.")
        for name, n in counts.items()
        if name != GEOMETRIC_MEAN
    ]
