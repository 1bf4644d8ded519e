"""Add to a layout the columns whose headers have one meaning, though no format spells them so."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from gmweb.errors import NeedsMapping
from gmweb.flatfile.columns import PROVENANCE, STANDARD
from gmweb.flatfile.formats import PLAIN
from gmweb.flatfile.headers import Source
from gmweb.flatfile.layout import Layout, Motions, match_headers, only
from gmweb.flatfile.meanings import meaning_of
from gmweb.flatfile.measures import PAIRS, SINGLE, measure_of
from gmweb.imt import PGV, Imt
from gmweb.notes import Note, On

_NOT_BY_DEFAULT = ("w", "rotd100", "larger")


def find_layout(header: Sequence[str], mapping: Mapping[str, str], legacy: bool = False) -> Layout:
    """Exact names and the user's `mapping` come first. A `legacy` file is read by those alone."""
    layout = match_headers(header, mapping, by_meaning=not legacy)
    if not legacy:
        layout = replace(layout, suffices=bool(layout.motions) and not layout.lacking())
        layout = _with_meant_columns(_with_meant_motions(layout, header), header)
    return replace(layout, motions=_in_order(layout))


def _free(layout: Layout, header: Sequence[str]) -> list[tuple[int, str]]:
    placed = set(layout.positions())
    return [(position, name) for position, name in enumerate(header) if name and position not in placed]


def _with_meant_motions(layout: Layout, header: Sequence[str]) -> Layout:
    """Of two columns for one motion, PSA comes before SA, and the motion itself before its logarithm."""
    offers: dict[tuple[Imt, str], list[tuple[tuple[bool, bool], Source]]] = {}
    dampings = set()
    for position, name in _free(layout, header):
        if (own := measure_of(name)) and own.damping != 5:
            dampings.add(own.damping)
        elif own and own.imt not in layout.mapped and own.component not in layout.motions.get(own.imt, ()):
            source = Source(position, name, own.units, base=own.base, meant=True)
            offers.setdefault((own.imt, own.component), []).append(((bool(own.base), not own.pseudo), source))
    motions, notes = {imt: dict(group) for imt, group in layout.motions.items()}, list(layout.notes)
    for (imt, part), ranked in offers.items():
        if best := _best(ranked, str(imt), not layout.suffices, notes):
            motions.setdefault(imt, {})[part] = best
    for imt, group in motions.items():
        if imt not in layout.mapped:
            group = _with_one_pair(group)
        exact = {part for part, source in group.items() if not source.meant}
        if exact & {SINGLE, "rotd50"} or exact >= {"u", "v"}:
            group = {part: source for part, source in group.items() if part in exact or part in _NOT_BY_DEFAULT}
        motions[imt] = group
    spectral = {part for imt, group in motions.items() if imt.kind == "SA" for part in group}
    if spectral == {"w"}:  # in a file of vertical spectra, so are the peaks
        for imt, group in motions.items():
            motions[imt] = {"w": group[SINGLE]} if list(group) == [SINGLE] and imt not in layout.mapped else group
    if dampings and not spectral:
        notes.append(On.READING.warn(f"The spectra are for {min(dampings):g} % damping, not 5 %, and were not read."))
    return replace(layout, motions=motions, notes=tuple(notes))


def _with_one_pair(group: dict[str, Source]) -> dict[str, Source]:
    """Any two horizontals become 'u' and 'v'. Without a 'u' beside it, a 'v' is the vertical."""
    found = {part: source for part, source in group.items() if not any(part in pair for pair in PAIRS)}
    if "v" in group and "u" not in group:
        found.setdefault("w", group["v"])
    pair = next((pair for pair in PAIRS if all(part in group for part in pair)), ())
    return found | {name: group[part] for name, part in zip("uv", pair, strict=False)}


def _with_meant_columns(layout: Layout, header: Sequence[str]) -> Layout:
    """A format that has all that it needs gains only what records are selected by."""
    is_open = layout.format is PLAIN or bool(layout.lacking())
    offers: dict[str, list[tuple[int, Source]]] = {}
    for position, name in _free(layout, header):
        own = meaning_of(name)
        if own and own.name not in layout.mapped and (is_open or own.name in (*PROVENANCE, "tectonic")):
            source = Source(position, name, own.units, meant=True, vague=own.vague)
            offers.setdefault(own.name, []).append((own.rank, source))
    if layout.suffices:
        offers.pop("record_id", None)  # its records are already known by their numbers
    if "usable_frequency" not in offers and all(own.vague for _, own in offers.get("highest_frequency", ())):
        offers.pop("highest_frequency", None)  # alone, fmax may be that of the source spectrum
    if "clock" not in offers and len(times := sorted(offers.get("event_time", []), key=lambda own: own[0])) == 2:
        offers |= {"event_time": times[:1], "clock": times[1:]} if times[0][0] < times[1][0] else {}
    columns, notes = dict(layout.columns), list(layout.notes)
    for name, ranked in offers.items():
        matters = name == "event_id" or (name in STANDARD and not STANDARD[name].text)
        if name not in columns and (best := _best(ranked, name, matters and not layout.suffices, notes)):
            columns[name] = [best]
    if "event_id" not in (*columns, *layout.mapped) and "event_name" in columns:
        columns["event_id"] = [replace(columns["event_name"][0], meant=True, vague=True)]
    return replace(layout, columns=columns, notes=tuple(notes))


def _best(ranked: Sequence[tuple[Any, Source]], name: str, ask: bool, notes: list[Note]) -> Source | None:
    least = min(rank for rank, _ in ranked)
    try:
        return only([source for rank, source in ranked if rank == least], name)
    except NeedsMapping as error:
        if ask:
            raise
        notes.append(On.READING.warn(f"{error} Neither was read."))
        return None


def _in_order(layout: Layout) -> Motions:
    """With the format's unit on PGV."""
    unit = layout.format.velocity_unit
    return {
        imt: {part: replace(source, implied_unit=unit) for part, source in group.items()} if imt == PGV else group
        for imt, group in sorted(layout.motions.items())
        if group
    }
