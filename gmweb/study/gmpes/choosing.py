"""Help in choosing GMPEs: the sets that suit the records, and what must be asked before some GMPEs can run."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.flatfile.records import Flatfile
from gmweb.flatfile.selection import Selected
from gmweb.imt import Imt
from gmweb.models.catalogue import try_on
from gmweb.models.citations import citation
from gmweb.models.inputs import Input, arguments_of, inputs_of, merged
from gmweb.models.openquake.model import load_model
from gmweb.models.protocol import known
from gmweb.models.sets import SETS, suited
from gmweb.models.specs import check_size, parse_spec
from gmweb.models.tables import GmpeFile
from gmweb.notes import listing
from gmweb.study.gmpes.chosen import Gmpes
from gmweb.study.gmpes.plan import default_imts


@dataclass(frozen=True)
class Question:
    """The answer is a value to fill the records with, or else an argument of the one GMPE that `models` names."""

    input: Input
    models: tuple[str, ...]
    is_argument: bool = False


def questions(gmpes: Gmpes, names: Iterable[str], files: Sequence[GmpeFile] = ()) -> list[Question]:
    """Arguments come first, since a GMPE's inputs are known only once it is built."""
    names, found = [name for name in names if name not in gmpes.names], []
    for name in names:
        check_size(name)
        with suppress(GmwebError):
            spec = parse_spec(name)
            found += [Question(own, (name,), True) for own in arguments_of(spec.name, spec.arguments)]
    return found or _for_inputs(names, gmpes.records.table, files or gmpes.settings.gmpe_files)


def _for_inputs(names: Iterable[str], records: pd.DataFrame, files: Sequence[GmpeFile] = ()) -> list[Question]:
    asked: dict[str, dict[str, Input]] = {}
    for name in names:
        with suppress(GmwebError):  # it is the study's own, or will be refused with the reason
            absent = [key for key in load_model(name, files).requires if not known(records, key).any()]
            if all(own.one_value for own in inputs_of(name, absent)):
                for own in inputs_of(name, absent):
                    asked.setdefault(own.name, {})[name] = own
    return [Question(merged([*own.values()]), tuple(own)) for own in asked.values()]


@dataclass(frozen=True)
class Suggestion:
    """`usable` are the set's GMPEs that run on the records, or that only wait for an answer."""

    reason: str
    usable: tuple[str, ...]


@stage
def _suggestions(flatfile: Flatfile, selected: Selected, imts: Sequence[Imt]) -> dict[str, Suggestion]:
    records, found = flatfile.records.iloc[selected.rows], {}
    for key, reason in suited(records).items():
        names = SETS[key].models
        asked = _for_inputs(names, records)
        waiting = {name for own in asked for name in own.models}
        usable = tuple(name for name in names if name in waiting or try_on(name, records, imts)[0])
        if failing := [citation(name) for name in names if name not in usable]:
            reason += f" {listing(failing, 3)} cannot run on them."
        if asked:
            reason += f" It needs a value for: {listing(own.input.label for own in asked)}."
        if usable:
            found[key] = Suggestion(reason if failing or asked else f"{reason} All {len(names)} GMPEs run.", usable)
    return found


def suggestions(gmpes: Gmpes) -> dict[str, Suggestion]:
    """By the names of their sets, the best first."""
    flatfile = gmpes.records.flatfile
    return _suggestions(flatfile, gmpes.records.selected, gmpes.settings.imts or default_imts(flatfile))


def set_table(gmpes: Gmpes) -> pd.DataFrame:
    """A row for each set, with those that are suggested first."""
    found = suggestions(gmpes)
    rows = [
        {
            "set": key,
            "title": SETS[key].title,
            "suggested": key in found,
            "why": found[key].reason if key in found else "",
            "about": SETS[key].about,
            "models": ",".join(SETS[key].models),
        }
        for key in dict.fromkeys([*found, *SETS])
    ]
    return pd.DataFrame(rows)
