"""Named data sets that judge the sampled models: selections of the study's records, or other flatfiles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gmweb.errors import GmwebError
from gmweb.flatfile.selection import Selection, parse_selection
from gmweb.options import LARGEST, as_number, limits
from gmweb.study.source import READING, Source, load_sources, with_reading

_KEYS = ("select", "flatfile", "weight", *READING)


@dataclass(frozen=True)
class DataSet:
    """Without a `source`, the `selection` narrows the study's own."""

    name: str
    selection: Selection
    weight: float = 1.0
    source: Source | None = None

    def __str__(self) -> str:
        whose = self.source.name if self.source else "The study's records"
        return f"{whose}: {self.selection}" if self.selection else whose

    def arguments(self) -> dict[str, Any]:
        return {"select": self.selection, "weight": self.weight} | ({"flatfile": self.source} if self.source else {})


def parse_data_sets(given: Any) -> tuple[DataSet, ...]:
    if given is None:
        return (DataSet("Flatfile", Selection()),)
    if not isinstance(given, Mapping) or not all(isinstance(own, Mapping) for own in given.values()):
        raise GmwebError("Data sets go by name, as in {'Near': {'select': {'rjb': (0, 50)}, 'weight': 2}}.")
    names = [str(name).strip() for name in given]
    if not all(names) or len(set(names)) < len(names) or not 0 < len(names) <= limits.DATA_SETS.most:
        raise GmwebError(f"Give from 1 to {limits.DATA_SETS} data sets, each with a name of its own.")
    found = tuple(map(_data_set, names, given.values()))
    if not any(own.weight for own in found):
        raise GmwebError("The weights on the data sets are all zero. Make at least one positive.")
    return found


def _data_set(name: str, given: Mapping[str, Any]) -> DataSet:
    if unknown := given.keys() - set(_KEYS):
        raise GmwebError(f"Data set '{name}' cannot have '{min(map(str, unknown))}'. Use {', '.join(_KEYS)}.")
    reading, source = {key: given[key] for key in READING if key in given}, None
    if given.get("flatfile") is not None:
        source, *others = with_reading(load_sources(given["flatfile"]), **reading)
        if others:
            raise GmwebError(f"Data set '{name}' has several files. Give one.")
    elif reading:
        raise GmwebError(f"Data set '{name}' has {min(reading)} but no flatfile of its own. Give that too.")
    if not isinstance(given.get("select"), Mapping | str | Selection | None):
        raise GmwebError(f"The selection of data set '{name}' goes by column, as in {{'rjb': (0, 50)}}.")
    weight = as_number(given.get("weight", 1), f"The weight of data set '{name}'", 0, LARGEST)
    return DataSet(name, parse_selection(given.get("select")), weight, source)
