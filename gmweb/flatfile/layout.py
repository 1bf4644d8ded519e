"""Recognise a file's format, and decide which of its columns holds what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from gmweb.errors import GmwebError, NeedsMapping, did_you_mean
from gmweb.flatfile import units
from gmweb.flatfile.columns import COLUMNS, DISTANCES, OWN_NAMES
from gmweb.flatfile.formats import FIRST_FORMATS, FORMATS, PLAIN, Format
from gmweb.flatfile.headers import Source, base_key, key, keys, motion_of, prediction_of, units_of
from gmweb.flatfile.meanings import meaning_of
from gmweb.flatfile.measures import PAIRS, SINGLE, Measure, measure_of
from gmweb.imt import Imt, parse_imt
from gmweb.notes import Note

REQUIRED = {"magnitude": ("mag",), "earthquake id": ("event_id",), "distance": DISTANCES}
Motions = dict[Imt, dict[str, Source]]


@dataclass(frozen=True, eq=False)
class Layout:
    """
    `motions` are keyed by component: 'u' and 'v', 'w' for the vertical, 'single', or one of `measures`.
    `predictions`, of a team's own GMPEs, are keyed by the GMPE's name, the quantity and the intensity measure.

    A file `suffices` if it has all that it needs under exact names. Nothing found by its meaning can then stop it.
    """

    format: Format
    columns: dict[str, list[Source]]
    motions: Motions
    predictions: dict[tuple[str, str, Imt], Source]
    mapped: frozenset[str | Imt] = frozenset()
    suffices: bool = True
    notes: tuple[Note, ...] = ()

    def positions(self) -> list[int]:
        motions = (list(sources.values()) for sources in self.motions.values())
        groups = [*self.columns.values(), *motions, list(self.predictions.values())]
        return sorted({source.position for group in groups for source in group})

    def lacking(self) -> list[str]:
        """Keys of `REQUIRED`."""
        return [what for what, names in REQUIRED.items() if not any(name in self.columns for name in names)]


@cache
def _known_keys() -> frozenset[str]:
    aliases = [alias for form in FORMATS for group in form.headers.values() for alias in group]
    return frozenset(own for alias in (*OWN_NAMES, *aliases) for own in keys(alias))


def count_known(row: Sequence[str], mapping: Mapping[str, str]) -> int:
    """How many different cells of a row are headers that gmweb knows or that the user has mapped."""
    known = _known_keys() | {base_key(header) for header in mapping.values()} - {""}
    names = {cell for cell in row if 0 < len(cell) < 100 and not cell.lstrip("-")[:1].isdigit()}
    return sum(bool(base_key(name) in known or measure_in(name) or _is_name(name)) for name in names)


def _is_name(cell: str) -> bool:
    """An 'M' or an 'Mw' may stand in every record, or among the units."""
    return len(cell) > 2 and meaning_of(cell) is not None


def _exact_measure(header: str) -> Measure | None:
    return Measure(*found) if (found := motion_of(header)) else None


def measure_in(header: str) -> Measure | None:
    """In 'PGA (RotD50)' the brackets hold no unit."""
    exact = _exact_measure(header)
    is_clear = exact and all(units.can_convert(unit, exact.imt.unit) for unit in exact.units)
    return exact if is_clear else measure_of(header) or exact


def match_headers(header: Sequence[str], mapping: Mapping[str, str], by_meaning: bool = True) -> Layout:
    """`mapping` gives the user's own header for a column or an intensity measure, and overrides the format."""
    by_key: dict[str, list[int]] = {}
    for position, name in enumerate(header):
        for own in keys(name) - {""}:
            by_key.setdefault(own, []).append(position)

    def find(alias: str) -> list[Source]:
        positions = sorted({position for own in keys(alias) for position in by_key.get(own, ())})
        return [Source(at, header[at], units_of(header[at]), next(iter(units_of(alias)), None)) for at in positions]

    formats = FORMATS if by_meaning else FIRST_FORMATS
    hits = {form.name: sum(bool(find(alias)) for alias in form.signature) for form in formats}
    form = max((own for own in formats if hits[own.name] >= own.needed), key=lambda own: hits[own.name], default=PLAIN)
    mapped = dict(_mapped(header, name, wanted, by_meaning) for name, wanted in mapping.items())
    taken = {source.position for source in mapped.values() if source}

    columns = {}
    for name in COLUMNS:
        aliases = dict.fromkeys((*form.headers.get(name, ()), *([name] if name in OWN_NAMES else [])))
        if name in mapped:
            found = [source] if (source := mapped[name]) else []
        else:
            free = ([own for own in find(alias) if own.position not in taken] for alias in aliases)
            found = [only(sources, name) for sources in free if sources]
            if name in ("lat", "lon") and name not in form.headers and by_meaning:
                found = [replace(source, vague=True) for source in found]
        # A header such as 'Dip (deg)' matches both the format's name and gmweb's own.
        first = [source.position for source in found].index
        if found:
            columns[name] = [source for at, source in enumerate(found) if first(source.position) == at]

    motions = {
        imt: {_component(source, by_meaning): source}
        for imt, source in mapped.items()
        if isinstance(imt, Imt) and source
    }
    predictions: dict[tuple[str, str, Imt], Source] = {}
    for position, name in enumerate(header):
        if position in taken:
            continue
        measure = _exact_measure(name)
        if measure and measure.imt not in mapped and (not by_meaning or measure == measure_in(name)):
            sources, new = motions.setdefault(measure.imt, {}), Source(position, name, measure.units)
            sources[measure.component] = only([sources.get(measure.component, new), new], str(measure.imt))
        elif own_gmpe := prediction_of(name):
            new = Source(position, name, own_gmpe[3])
            predictions[own_gmpe[:3]] = only([predictions.get(own_gmpe[:3], new), new], "one prediction")
    return Layout(form, columns, motions, predictions, frozenset(mapped))


def _component(mapped: Source, by_meaning: bool) -> str:
    """The one that its header names. A lone horizontal is a measure with no name of its own."""
    measure = (measure_in if by_meaning else _exact_measure)(mapped.header)
    return measure.component if measure and not any(measure.component in pair for pair in PAIRS) else SINGLE


def only(sources: list[Source], name: str) -> Source:
    if len(set(sources)) > 1:
        first, second = (f"column {source.position + 1} ('{source.header}')" for source in sources[:2])
        raise NeedsMapping(f"Both {first} and {second} could hold {name}. Remove or rename one, or map the right one.")
    return sources[0]


def positions_of(header: Sequence[str], wanted: str) -> list[int]:
    """Where a mapped header is: spelled exactly so, else loosely."""
    return [at for at, own in enumerate(header) if own == wanted] or [
        at for at, own in enumerate(header) if key(wanted) and key(wanted) in keys(own)
    ]


def parse_target(name: str) -> tuple[str | Imt, str | None]:
    """The left side of a mapping, such as 'mag', 'SA(0.2)' or 'rjb (m)', and the unit that it names."""
    with_unit = re.fullmatch(r"(.+?)\s*[(\[]\s*([^\d.()\[\]][^()\[\]]*)[)\]]", name.strip())
    bare, unit = with_unit.groups() if with_unit else (name.strip(), None)
    if own := next((own for own in OWN_NAMES if own.lower() == bare.lower()), None):
        return own, unit
    try:
        return parse_imt(bare), unit
    except GmwebError:
        raise GmwebError(f"'{name}' is not a column of gmweb.{did_you_mean(bare, OWN_NAMES)}") from None


def _mapped(header: Sequence[str], name: str, wanted: str, by_meaning: bool) -> tuple[str | Imt, Source | None]:
    """An empty header means that the column is not to be read."""
    target, unit = parse_target(name)
    if not wanted:
        return target, None
    if not (positions := positions_of(header, wanted)):
        raise NeedsMapping(f"The file has no column '{wanted}' to read as {name}.{did_you_mean(wanted, header)}")
    source = only([Source(at, header[at], units_of(header[at])) for at in positions], name)
    if isinstance(target, Imt):
        # In 'Acc(0.2)' the brackets hold a period, not a unit.
        named = tuple(own for own in source.units if not re.search(r"^\W*(t\W*)?\d", own, re.I))
        known = (measure_in if by_meaning else _exact_measure)(source.header)
        source = replace(source, units=known.units, base=known.base) if known else replace(source, units=named)
    elif (meaning := meaning_of(source.header)) and (by_meaning or target == "slope"):
        is_alike = COLUMNS[meaning.name].unit == COLUMNS[target].unit
        source = replace(source, units=meaning.units) if is_alike else source
    return target, replace(source, units=(unit,)) if unit else source
