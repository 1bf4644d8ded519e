"""Records, stations and earthquakes that the team leaves out, each with its reason."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from gmweb.arrays import Mask
from gmweb.errors import GmwebError
from gmweb.flatfile.cells import as_id
from gmweb.flatfile.columns import Column
from gmweb.flatfile.small_table import read_small_table
from gmweb.options import limits

# The column of the records that identifies each kind.
KINDS = {"earthquake": "event_id", "station": "station_id", "record": "record_id"}
_SPELLINGS = {kind: kind for kind in KINDS} | {column: kind for kind, column in KINDS.items()}
_SPELLINGS |= {"event": "earthquake", "eq": "earthquake", "site": "station", "recording": "record"}


class Exclusion(NamedTuple):
    """An id may be a mere row number. `about`, if given, is what `identities` must say of it."""

    kind: str
    id: str
    reason: str
    about: str = ""


_REQUIRED = Exclusion._fields[:3]


def identities(records: pd.DataFrame, exclusions: Sequence[Exclusion]) -> dict[tuple[str, str], str]:
    """For each (kind, id) that the records have: a record's earthquake and station, or an earthquake's date."""
    found: dict[tuple[str, str], str] = {}
    for kind, column in KINDS.items():
        own = records[records[column].isin([own.id for own in exclusions if own.kind == kind])].drop_duplicates(column)
        about = {"record": own.event_id + (" at " + own.station_id).fillna(""), "earthquake": own.event_time.str[:10]}
        texts = about[kind].fillna("") if kind in about else [""] * len(own)
        found |= {(kind, name): text for name, text in zip(own[column], texts, strict=True)}
    return found


def parse_exclusions(given: Iterable[Any] | pd.DataFrame | None) -> tuple[Exclusion, ...]:
    """From (kind, id, reason) triples, or a table with those columns. Of two for one id, the later stands."""
    if isinstance(given, pd.DataFrame):
        given = given.reindex(columns=Exclusion._fields).astype(object).fillna("").itertuples(index=False)
    found = {}
    for item in limits.EXCLUSIONS.listed(given or ()):
        if isinstance(item, str) or not isinstance(item, Sequence) or len(item) not in (3, 4):
            raise GmwebError("An exclusion is a kind, an id and a reason, as in ('station', 'HL.JAN', 'in a dam').")
        kind, name, reason, *about = ("" if part is None else str(part).strip() for part in item)
        kind, name = _SPELLINGS.get(kind.lower().removesuffix("s"), kind.lower()), as_id(name)
        if kind not in KINDS:
            raise GmwebError(f"'{kind}' cannot be excluded. Use {', '.join(KINDS)}.")
        if not reason:
            raise GmwebError(f"Give a reason for excluding {kind} {name}. A reviewer will ask for it.")
        found[kind, name] = Exclusion(kind, name, reason, *about)
    return tuple(found.values())


def read_exclusions(data: bytes) -> tuple[Exclusion, ...]:
    """From a table as gmweb writes it, in any spelling that a flatfile may have."""
    columns = {name: Column(name, text=True) for name in Exclusion._fields}
    what = "A list of exclusions"
    return parse_exclusions(
        read_small_table(data, columns, _REQUIRED, what, others=True, blank=("about",), as_typed=True)
    )


def absent(records: pd.DataFrame, exclusions: Sequence[Exclusion]) -> list[Exclusion]:
    """Those whose id the records do not have, or have for something else."""
    found = identities(records, exclusions) if exclusions else {}
    return [own for own in exclusions if own[:2] not in found or own.about not in ("", found[own.kind, own.id])]


def exclusion_rules(records: pd.DataFrame, exclusions: Sequence[Exclusion]) -> dict[str, Mask]:
    """For each kind that has exclusions, the records that pass."""
    if unknown := absent(records, exclusions):
        kind, name, _, about = unknown[0]
        what = f"{kind} '{name}'" + (f" ({about})" if about else "")
        raise GmwebError(f"The flatfile has no {what} to exclude. Give its {KINDS[kind]} as gmweb shows it.")
    ids = {kind: [own.id for own in exclusions if own.kind == kind] for kind in KINDS}
    return {f"Excluded {kind}s": ~records[KINDS[kind]].isin(own).to_numpy() for kind, own in ids.items() if own}
