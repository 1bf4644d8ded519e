"""What a title, a heading over several columns or a footnote says of the units, as in 'Accelerations in m/s2'."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace

from gmweb.errors import NeedsMapping
from gmweb.flatfile import units
from gmweb.flatfile.columns import DISTANCES
from gmweb.flatfile.headers import Source
from gmweb.flatfile.layout import Layout
from gmweb.notes import Note, On, listing

_UNIT = re.compile(
    r"(?<![\w/%.])(%\s?g|gals?|mg|g|[ckm]?m\s?[/.·]?\s?s(?:ec)?(?:\s?(?:\^|\*\*)?-?[12]|/s(?:ec)?)?"
    r"|km|m|(?:kilo)?met(?:er|re)s)(?![\w/])"
)
# In 'PGA above 10 gal' the unit is the threshold's, and in 'G. Smith' there is none.
_LEADS_IN = re.compile(r"(\bin|\bof|\bare|\bis|\band|units?|[:=(\[,])\s*$")
_SUBJECTS = {
    "acceleration": r"accel|pga|\bp?sa\b|spectr|amplitude|motion",
    "velocity": r"pgv|velocit",
    "vs30": r"vs\W?30|shear[- ]wave velocit\w*",
    "distance": r"distance",
    "depth": r"(?<!basin )(?<!sensor )depth",
}
_SUBJECT = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _SUBJECTS.items()))
_TARGETS = {"acceleration": "g", "velocity": "cm/s", "vs30": "m/s", "distance": "km", "depth": "km"}
_COLUMNS = {"vs30": ("vs30", "vs30_proxy"), "distance": (*DISTANCES, "rx", "ry0"), "depth": ("hypo_depth", "ztor")}


@dataclass(frozen=True)
class Stated:
    """The `layout` has the stated units on the columns that name none. `changed` if one is not gmweb's own."""

    layout: Layout
    notes: list[Note]
    doubts: list[NeedsMapping]
    changed: bool


def _statements(texts: Iterable[str]) -> dict[str, dict[str, str]]:
    """{subject: {unit: the text that names it}}. A unit belongs to the subjects since the unit before it."""
    found: dict[str, dict[str, str]] = {}
    for typed in texts:
        text, start = unicodedata.normalize("NFKC", typed[:500]).lower().replace("−", "-"), 0
        for unit in _UNIT.finditer(text):
            before, start = text[start : unit.start()], unit.end()
            subjects = {str(own.lastgroup) for own in _SUBJECT.finditer(before)}
            is_compound = len(unit[0]) > 2 and not re.search(r"\d\s*$", before)
            if (_LEADS_IN.search(before) and not re.match(r"\.\s?\w", text[start:])) or is_compound:
                for subject in subjects | {"acceleration"}:
                    if units.can_convert(unit[0], _TARGETS[subject]):
                        found.setdefault(subject, {})[unit[0]] = typed
    return found


def stated_unit(name: str, texts: Iterable[str]) -> tuple[str, ...]:
    """For a column of a side table."""
    subjects = {"PGA": "acceleration", "PGV": "velocity", "distance": "distance", "depth": "depth"}
    subjects |= {column: subject for subject, group in _COLUMNS.items() for column in group}
    return tuple(_statements(texts).get(subjects.get(name, ""), ()))


def with_stated_units(layout: Layout, texts: Iterable[str], accelerations_given: bool) -> Stated:
    """The user's own word on the accelerations comes before the file's prose."""
    notes, doubts, changed = [], [], False
    for subject, named in _statements(texts).items():
        silent = _silent(layout, subject)
        if not silent or (subject == "acceleration" and accelerations_given):
            continue
        target, (unit, text) = _TARGETS[subject], next(iter(named.items()))
        own = {"acceleration": layout.format.acceleration_unit}.get(subject, silent[0].implied_unit)
        if len({units.factor(name, target) for name in (*named, *filter(None, [own]))}) > 1:
            said = listing(f"'{text[:80]}'" for text in dict.fromkeys(named.values()))
            usual = f", but {layout.format.name} files are in {own}" if own else ""
            how = "Give the units and overrule the file's" if subject == "acceleration" else "Put it in the header"
            text = f"The file says {said}{usual}. Which unit has column '{silent[0].header}'? {how}."
            doubts.append(NeedsMapping(text, "Use --units with --overrule-units." * (subject == "acceleration")))
        else:
            layout = _with_unit(layout, silent, unit)
            changed |= units.factor(unit, target) != 1 and not own
            headers = listing((f"'{source.header}'" for source in silent), 3)
            notes.append(On.UNITS.note(f"The file says '{text[:80]}', so {headers} were read in {unit}."))
    return Stated(layout, notes, doubts, changed)


def _silent(layout: Layout, subject: str) -> list[Source]:
    groups: Iterable[Iterable[Source]] = (
        (layout.columns.get(name, ()) for name in _COLUMNS[subject])
        if subject in _COLUMNS
        else (own.values() for imt, own in layout.motions.items() if imt.unit == _TARGETS[subject])
    )
    return [source for group in groups for source in group if not source.units]


def _with_unit(layout: Layout, sources: list[Source], unit: str) -> Layout:
    new = {source: replace(source, units=(unit,)) for source in sources}
    return replace(
        layout,
        columns={name: [new.get(own, own) for own in group] for name, group in layout.columns.items()},
        motions={
            imt: {part: new.get(own, own) for part, own in group.items()} for imt, group in layout.motions.items()
        },
    )
