"""Give one id to the records of an earthquake that a file has under two. Nothing else about them changes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from gmweb.errors import GmwebError
from gmweb.flatfile.criteria import as_text, matching
from gmweb.flatfile.exclusions import Exclusion
from gmweb.flatfile.records import Flatfile
from gmweb.notes import On, count
from gmweb.options import limits

# Each is the id that goes, and the id that its records take.
Merges = tuple[tuple[str, str], ...]


def parse_merges(given: Any) -> Merges:
    """From pairs, or from {id: the id that it takes}."""
    pairs = given.items() if isinstance(given, Mapping) else () if given is None else given
    pairs = limits.MERGES.listed(pairs) if isinstance(pairs, Iterable) else [pairs]
    if any(isinstance(own, tuple) and None in own for own in pairs):
        raise GmwebError("Choose both earthquakes of the merge.")
    if not all(isinstance(own, list | tuple) and len(own) == 2 for own in pairs):
        raise GmwebError("A merge is two earthquake ids, of which the second stays, as in [('127b', '127')].")
    return tuple(dict.fromkeys((as_text(old), as_text(new)) for old, new in pairs))


def final_ids(flatfile: Flatfile, merges: Merges) -> dict[str, str]:
    """For each id that goes, as the file spells it, the id at the end of its chain."""
    present, final = list(flatfile.records.event_id.unique()), dict[str, str]()
    for pair in merges:
        old, new = (present[matching([own], present, "event_id")[0]] for own in pair)
        if old in final:
            raise GmwebError(f"Earthquake {old} is already merged into {final[old]}. Merge that one, or undo it.")
        if (new := final.get(new, new)) == old:
            raise GmwebError(f"Earthquake {old} would be merged into itself. Give two different earthquakes.")
        final = {name: new if own == old else own for name, own in final.items()} | {old: new}
    return final


def merge_events(flatfile: Flatfile, merges: Merges) -> Flatfile:
    records, final, notes = flatfile.records, final_ids(flatfile, merges), []
    for old, new in final.items():
        moved, stayed = (records.mag[records.event_id == own] for own in (old, new))
        text = f"Earthquake {old} is merged into {new}, as asked: {count(len(moved))} took that id."
        apart = bool(abs(moved.mean() - stayed.mean()) > 0.005)
        kept = f" They keep their Mw of {moved.mean():.3g}, against its {stayed.mean():.3g}." * apart
        notes.append(On.VALUES.note(text + kept))
    merged = records.assign(event_id=records.event_id.replace(final))
    return replace(flatfile, records=merged, notes=(*flatfile.notes, *notes))


def after_merges(exclusions: Sequence[Exclusion], final: Mapping[str, str]) -> list[Exclusion]:
    """A saved exclusion of a record names its earthquake, maybe by the id that went."""
    found = []
    for own in exclusions:
        if own.kind == "earthquake" and own.id in final:
            raise GmwebError(
                f"Earthquake {own.id} cannot be both excluded and merged into {final[own.id]}. Undo one of the two."
            )
        event, at, station = own.about.partition(" at ")
        found.append(own._replace(about=final.get(event, event) + at + station) if own.kind == "record" else own)
    return found
