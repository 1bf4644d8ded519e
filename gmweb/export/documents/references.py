"""The works that a document cites. Those in `data/papers.csv` have a full reference."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.resources import files

from gmweb.export.documents.blocks import Attachment, Block, Figure, Items, Section, Table, Text
from gmweb.models.adjusted import innermost, layers
from gmweb.models.citations import citation, folded
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.models.protocol import GroundMotionModel

_WORK = re.compile(r"[^()]+ \(\d{4}\)")
_TITLE = re.compile(r'["“]([A-Z][^"“”@`=]{25,220}?)[.,]?["”]')
# GMPEs whose names have no author.
_BEHIND = {"ESHM20ShallowCrust": "Weatherill et al. (2020)", "KothaEtAl2020ESHM20": "Weatherill et al. (2020)"}


def under(model: GroundMotionModel) -> GroundMotionModel:
    """The model under every adjustment and fitted correction."""
    return innermost(layers(model)[0])


def labels(models: Mapping[str, GroundMotionModel]) -> dict[str, str]:
    """A published GMPE goes by its citation, unless two would share one. Any other model keeps its name."""
    found = {
        name: citation(name)
        if isinstance(it := under(own), OpenQuakeModel) and it.name == name and not it.files
        else name
        for name, own in models.items()
    }
    every = list(found.values())
    return {name: own if every.count(own) == 1 else name for name, own in found.items()}


def references(sections: Iterable[Section], models: Iterable[GroundMotionModel]) -> Section:
    """Of the `models`, and of whatever else the `sections` cite."""
    text = " ".join(own for section in sections for block in section.blocks for own in _texts(block))
    bare = re.sub(r"[()]", "", text)
    found = {key: own for key, own in _papers().items() if re.sub(r"[()]", "", key) in bare}
    for model in (own for own in map(under, models) if isinstance(own, OpenQuakeModel)):
        found |= {key: _papers()[key] for start, key in _BEHIND.items() if model.name.startswith(start)}
        if work := _WORK.match(citation(model.name)):
            found.setdefault(work[0], _papers().get(work[0]) or _from_engine(work[0], model.description.reference))
    return Section("References", [Text(own, look="reference") for own in sorted(found.values(), key=folded)], "plain")


def _from_engine(work: str, description: str) -> str:
    """The engine describes a GMPE in free text, of which only a title in quotes can be told from the rest."""
    if not (title := _TITLE.search(description)):
        return f"{work}. As implemented in the OpenQuake engine."
    return f"{work}. As implemented in the OpenQuake engine, which cites “{re.sub(r'(?<=[a-z]-) ', '', title[1])}”."


def _texts(block: Block) -> Iterator[str]:
    if isinstance(block, Figure | Table | Attachment):
        yield block.caption
        yield from (cell for row in getattr(block, "rows", ()) for cell in row)
    elif isinstance(block, Items):
        yield from block.texts
    else:
        yield block if isinstance(block, str) else block.text


@cache
def _papers() -> dict[str, str]:
    text = (files("gmweb") / "data" / "papers.csv").read_text(encoding="utf-8")
    return {row["cited"]: row["reference"] for row in csv.DictReader(text.splitlines())}
