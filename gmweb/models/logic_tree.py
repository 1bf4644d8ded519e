"""Read the GMPEs and weights of an OpenQuake logic tree. No GMPE is built here, and no other file is opened."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from xml.etree import ElementTree

from gmweb.errors import GmwebError, did_you_mean
from gmweb.imt import Imt, parse_imt
from gmweb.models.nrml import parse_xml
from gmweb.models.specs import Spec, check_size, parse_spec, parse_unchecked
from gmweb.models.tables import GmpeFile
from gmweb.notes import listing
from gmweb.options import limits

DEFAULT = "default"
_TOLERANCE = 1e-3
# OpenQuake's other measures of shaking. Weights for them are carried through, and play no part in a study.
_OTHER_MEASURE = re.compile(r"(AvgSA|Sa_avg[23]|SDi|FIV3|PGD|IA|CAV|RSD\d*|MMI|JMA|EAS|FAS|DRVT)(\([\d., ]*\))?")


@dataclass(frozen=True)
class ListedBranch:
    """As a file has it. `weights` go by 'default' or an intensity measure. `remark` is written before it."""

    id: str
    text: str
    attributes: Mapping[str, str]
    weights: Mapping[str, str]
    remark: str = ""

    def spec(self) -> Spec:
        """Unchecked. Older trees give arguments as attributes."""
        if not self.text:
            raise GmwebError(f"Branch '{self.id}' of the logic tree names no GMPE. Correct it.")
        for text in (self.text, *(f"x(value={own})" for own in self.attributes.values())):
            check_size(text)
        spec = parse_unchecked(self.text)
        return Spec(spec.name, spec.arguments | {key: _attribute(text) for key, text in self.attributes.items()})

    def name(self) -> str:
        try:
            return str(parse_spec(str(self.spec())))
        except GmwebError as error:
            raise error if not self.text else GmwebError(f"Branch '{self.id}' of the logic tree: {error}") from None

    def weight(self, key: str) -> float:
        try:
            weight = float(self.weights.get(key, self.weights[DEFAULT]))
        except (KeyError, ValueError):
            weight = math.nan
        if not 0 <= weight <= 1:
            raise GmwebError(f"Branch '{self.id}' needs a default weight, and all from 0 to 1. Correct it.")
        return weight


@dataclass(frozen=True)
class BranchSet:
    region: str
    id: str
    branches: tuple[ListedBranch, ...]

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys([DEFAULT, *(key for own in self.branches for key in own.weights)]))

    @property
    def other_measures(self) -> list[str]:
        return list(filter(_OTHER_MEASURE.fullmatch, self.keys))

    def weights(self) -> dict[str, dict[str, float]]:
        """By specification and key. Branches with one and the same GMPE become one, with the sum of their weights."""
        keys, found = self.keys, dict[str, dict[str, float]]()
        for key in keys[1:]:
            if not _OTHER_MEASURE.fullmatch(key):
                parse_imt(key)
        for own in self.branches:
            summed = found.setdefault(own.name(), dict.fromkeys(keys, 0.0))
            for key in keys:
                summed[key] += own.weight(key)
        for key in keys:
            if abs((total := sum(own[key] for own in found.values())) - 1) > _TOLERANCE:
                raise GmwebError(
                    f"In the branch set '{self.id}', the logic tree's {key} weights sum to {total:g}, not 1. "
                    "Correct them."
                )
        return found

    def shares(self, imt: Imt) -> dict[str, float]:
        found = {name: own.get(str(imt), own[DEFAULT]) for name, own in self.weights().items()}
        return {name: own / sum(found.values()) for name, own in found.items()}

    def paths(self) -> dict[str, str]:
        """By each file's name, its path as the tree spells it."""
        found: dict[str, str] = {}
        for own in self.branches:
            for name, path in zip(parse_spec(own.name()).files(), own.spec().files(), strict=True):
                if found.setdefault(name, path) != path:
                    raise GmwebError(f"The logic tree names two files called '{name}'. Rename one of them.")
        return found


@dataclass(frozen=True)
class ImportedTree:
    """A logic tree's `file`, and the one `region` of it that a study works on."""

    file: GmpeFile
    region: str

    @classmethod
    def of(cls, file: GmpeFile, region: str | None) -> "ImportedTree":
        """The `region` may be in any case, and need not be given if there is only one."""
        names = tree_regions(file.data)
        if region is None and len(names) > 1:
            raise GmwebError(
                f"The logic tree has {len(names)} tectonic regions: {listing(names)}. Choose one (--region)."
            )
        fitting = [name for name in names if region is None or name.lower() == region.lower()]
        if not fitting:
            hint = did_you_mean(str(region), names)
            raise GmwebError(f"The logic tree has no region '{region}', only {listing(names)}.{hint}")
        return cls(file, region if region in fitting else fitting[0])

    @cached_property
    def _read(self) -> tuple[str, dict[str, BranchSet]]:
        return _branch_sets(self.file.data)

    @property
    def id(self) -> str:
        return self._read[0]

    @property
    def sets(self) -> dict[str, BranchSet]:
        """By region, in the order of the file."""
        return self._read[1]

    @property
    def in_work(self) -> BranchSet:
        return self.sets[self.region]

    @property
    def others(self) -> dict[str, BranchSet]:
        return {name: own for name, own in self.sets.items() if name != self.region}


def _branch_sets(data: bytes) -> tuple[str, dict[str, BranchSet]]:
    limits.TREE_FILE.check(len(data))
    root = parse_xml(data, "logic tree", "Give OpenQuake's GMPE logic tree.")
    sets = [
        BranchSet(
            own.get("applyToTectonicRegionType", "unnamed"),
            own.get("branchSetID", f"set{at + 1}"),
            tuple(_branch(it, place) for place, it in enumerate(own.iterfind("{*}logicTreeBranch"))),
        )
        for at, own in enumerate(root.iterfind(".//{*}logicTreeBranchSet"))
        if own.get("uncertaintyType") == "gmpeModel"
    ]
    limits.TREE_REGIONS.check(len(sets))
    for own in sets:
        limits.TREE_BRANCHES.check(len(own.branches))
        limits.TREE_PERIODS.check(len(own.keys) - 1)
    by_region = {own.region: own for own in sets}
    if not sets:
        raise GmwebError("The file has no branch set of type gmpeModel. Give the GMPE logic tree, not the sources'.")
    if twice := [own.region for own in sets if by_region[own.region] is not own]:
        raise GmwebError(f"The logic tree has two branch sets for one tectonic region, '{twice[0]}'. Keep one of them.")
    return next((own.get("logicTreeID", "lt") for own in root.iterfind(".//{*}logicTree")), "lt"), by_region


def tree_regions(data: bytes) -> list[str]:
    return list(_branch_sets(data)[1])


def _branch(branch: ElementTree.Element, place: int) -> ListedBranch:
    model = next(branch.iterfind("{*}uncertaintyModel"), ElementTree.Element(""))
    weights = {_key(own.get("imt")): (own.text or "").strip() for own in branch.iterfind("{*}uncertaintyWeight")}
    return ListedBranch(branch.get("branchID", f"b{place + 1}"), (model.text or "").strip(), model.attrib, weights)


def _key(text: str | None) -> str:
    """In the spelling by which the engine looks for it."""
    try:
        return DEFAULT if text is None else str(parse_imt(text))
    except GmwebError:
        return str(text).strip()


def _attribute(text: str) -> object:
    try:
        return parse_unchecked(f"x(value={text})").arguments["value"]
    except GmwebError:
        return text
