"""Every GMPE of OpenQuake in one table, and whether each runs on some records."""

import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gmweb import progress
from gmweb.errors import GmwebError, did_you_mean
from gmweb.files import kept_on_disk
from gmweb.imt import PGA, PGV, Imt
from gmweb.models.citations import citation, folded, nicknames, search_words
from gmweb.models.inputs import arguments_of
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.openquake.model import load_model
from gmweb.models.protocol import has_predictors
from gmweb.notes import listing

_COLUMNS = ["model", "region", "year", "period_from", "period_to", "peaks", "component", "inputs", "reference"]


@cache
def catalogue() -> pd.DataFrame:
    """`problem` says why a name does not load alone, and is empty if it does. Those that do come first."""
    table = pd.DataFrame(kept_on_disk("catalogue", _edition(), _entries))
    table = table[[*_COLUMNS, "problem"]].astype({"year": "Int64"}).assign(citation=table.model.map(citation))
    return table.sort_values("problem", key=lambda own: own != "", kind="stable")


def _entries() -> list[dict[str, Any]]:
    return progress.each(entry, gmpe_names(), "Reading OpenQuake's GMPEs")


def _edition() -> str:
    """The entries depend on the engine, on a package that some GMPEs need, and on the code that reads them."""
    code = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return f"{version('openquake.engine')} {bool(find_spec('onnxruntime'))} {hashlib.sha256(code).hexdigest()}"


def entry(name: str) -> dict[str, Any]:
    try:
        model = load_model(name)
    except GmwebError as error:
        return {"model": name, "problem": str(error)}
    about = model.description
    return {
        "model": name,
        "region": about.region,
        "year": about.year,
        **dict(zip(("period_from", "period_to"), model.period_range(), strict=True)),
        "peaks": ", ".join(str(imt) for imt in (PGA, PGV) if model.covers(imt)),
        "component": about.component,
        "inputs": ", ".join(sorted(model.requires)),
        "reference": about.reference,
        "problem": "",
    }


def regions() -> list[str]:
    return list(catalogue().region.value_counts().index)


def filtered(
    text: str = "",
    among: Sequence[str] = (),
    years: tuple[float | None, float | None] = (None, None),
    periods: tuple[float | None, float | None] = (None, None),
) -> pd.DataFrame:
    """Those with every word of `text`, in one of the regions `among`, from the `years`, that span the `periods`."""
    table = catalogue()
    known = {name.lower(): name for name in regions()}
    if strange := [name for name in among if name.lower() not in known]:
        hint = did_you_mean(strange[0], regions()) or f" Use {listing(regions(), 20)}."
        raise GmwebError(f"No GMPE is for the region '{strange[0]}'.{hint}")
    for what, (low, high) in (("years", years), ("periods", periods)):
        if low is not None and high is not None and low > high:
            raise GmwebError(f"The {what} are reversed: {low:g} is above {high:g}. Put the lower end first.")
    tests = [_mentions(table, text)] if text.strip() else []
    tests += [table.region.isin([known[name.lower()] for name in among])] if among else []
    tests += [] if years[0] is None else [table.year >= years[0]]
    tests += [] if years[1] is None else [table.year <= years[1]]
    tests += [(table.period_from <= end) & (table.period_to >= end) for end in periods if end is not None]
    found = table[np.all([np.ones(len(table), bool), *(test.fillna(False) for test in tests)], axis=0)]
    words = search_words(text)
    ranks = [_rank(name, words) for name in found.model]
    return found.iloc[sorted(range(len(found)), key=ranks.__getitem__)]


def _mentions(table: pd.DataFrame, text: str) -> pd.Series:
    """With the words as typed, or as a citation has them."""
    typed, words = text.lower().split(), search_words(text)
    texts = table.model + " " + table.reference.fillna("")
    found = [
        _has_all(own.lower(), typed) or _has_all(f"{_label(name)} {_folded(own)}", words)
        for name, own in zip(table.model, texts, strict=True)
    ]
    return pd.Series(found, table.index)


def named(text: str) -> list[str]:
    """The GMPEs with every word in their name, citation or nickname. It loads none, so it is quick."""
    words = search_words(text)
    found = [name for name in gmpe_names() if _has_all(_label(name), words)]
    return sorted(found, key=lambda name: (bool(arguments_of(name)), _rank(name, words), _variants(name)))


def _has_all(text: str, words: Sequence[str]) -> bool:
    return bool(words) and all(word in text for word in words)


_folded = cache(folded)


@cache
def _label(name: str) -> str:
    return f"{folded(f'{name} {citation(name)}')}{nicknames(name)}"


def _variants(name: str) -> int:
    """How many words set it apart from the paper's own model."""
    return len(citation(name).partition("), ")[2].split()) if ")" in citation(name) else 2


def _rank(name: str, words: Sequence[str]) -> tuple[bool, int]:
    """Matches in the name come before those in the reference, and first the names that begin with the first word."""
    if not words:
        return False, 0
    begins = name.lower().startswith(words[0]) or (")" in citation(name) and f" {words[0]}" in nicknames(name))
    return not _has_all(_label(name), words), 0 if begins else 1 if words[0] in name.lower() else 2


def try_on(name: str, records: pd.DataFrame, imts: Sequence[Imt]) -> tuple[int, str]:
    """
    How many of the records a GMPE can use, or 0 and the reason.

    It is evaluated at one of the `imts`, on the records with the least and the greatest value of each of its inputs.
    """
    try:
        model = load_model(name)
        imt = next(filter(model.covers, imts), None)
        if imt is None:
            return 0, f"{name} covers none of the study's periods."
        known = np.flatnonzero(has_predictors(model, records))
        if not len(known):
            return 0, f"No record has every input of {name}."
        numeric = [records[key].to_numpy()[known] for key in model.requires | {"mag"} if records[key].dtype.kind == "f"]
        ends = known[np.unique([pick(values) for values in numeric for pick in (np.argmin, np.argmax)])]
        model.predict(records.iloc[ends], [imt])
    except GmwebError as error:
        return 0, str(error)
    return len(known), ""
