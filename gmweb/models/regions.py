"""The tectonic classes that GMPEs are for, and those of a set of records. The codes are in `flatfile.tectonics`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from gmweb.flatfile.tectonics import NAMES
from gmweb.models.protocol import GroundMotionModel, short_label
from gmweb.notes import Note, On, listing

# By OpenQuake's tectonic region types. Those that it has besides, such as 'Induced', are of no class.
_CLASSES = {
    "active shallow crust": "crustal",
    "active crust": "crustal",
    "stable crust": "stable",
    "upper mantle": "crustal",
    "stable shallow crust": "stable",
    "subduction interface": "interface",
    "subduction intraslab": "slab",
    "subduction inslab": "slab",
    "vrancea": "slab",
    "volcanic": "volcanic",
}
# The crust ends above the first depth (km), and interfaces lock above the second. A slab has few earthquakes above
# the third, and an interface few above the fourth.
_CRUST_KM, _INTERFACE_KM, _SLAB_KM, _TRENCH_KM = 35.0, 60.0, 30.0, 10.0
_INDUCED = ("Induced", "Geothermal")
# A GMPE is warned of if more of the records than this are of other classes.
_OTHERS = 0.25
BY_CLASSES = "by the file's classes"


def class_of(region: str) -> str | None:
    """Of a GMPE's `description.region`."""
    return next((own for name, own in _CLASSES.items() if region.lower().startswith(name)), None)


def class_of_model(model: GroundMotionModel) -> str | None:
    """Some of NGA-East's tables inherit the engine's default region, which is not theirs."""
    return "stable" if "NGAEast" in model.name else class_of(model.description.region)


@dataclass(frozen=True)
class Classes:
    """
    Shares of the records, from 0 to 1, by class. Classes with no record are absent.

    `likely` has each record's stated class, or else the commonest at its depth: crustal down to 35 km, interface down
    to 60 km, and slab below. `possible` counts a record for every class that it may be of, so it can sum to over 1.
    `stated` is the share whose class the file gives.
    """

    likely: dict[str, float]
    possible: dict[str, float]
    stated: float

    @property
    def commonest(self) -> str | None:
        return max(self.likely, key=self.likely.__getitem__, default=None)


def classes_of(records: pd.DataFrame) -> Classes:
    stated, depth = records["tectonic"], records["hypo_depth"]
    unknown = stated.isna()
    shallow, deep = depth <= _CRUST_KM, depth > _INTERFACE_KM
    usual = {"crustal": shallow, "interface": (depth > _CRUST_KM) & ~deep, "slab": deep}
    allowed = dict.fromkeys(("crustal", "stable", "volcanic"), ~(depth > _CRUST_KM + 10))
    allowed |= {"interface": ~deep & ~(depth < _TRENCH_KM), "slab": ~(depth < _SLAB_KM)}

    def shares(by_depth: dict[str, pd.Series]) -> dict[str, float]:
        found = {own: (stated == own).fillna(False) | (unknown & by_depth.get(own, False)) for own in allowed}
        return {own: float(which.mean()) for own, which in found.items() if which.any()}

    return Classes(shares(usual), shares(allowed), float((~unknown).mean()) if len(records) else 0.0)


def mismatch_notes(models: Sequence[GroundMotionModel], records: pd.DataFrame) -> Iterator[Note]:
    """By the file's classes, else by depth. A mix of classes that the records cannot tell apart is warned of too."""
    by_class: dict[str, list[str]] = {}
    for model in models:
        if own := class_of_model(model):
            by_class.setdefault(own, []).append(short_label(model.name))
    found, suited = classes_of(records), []
    for own, labels in by_class.items():
        if (others := 1 - found.possible.get(own, 0)) <= _OTHERS:
            suited.append(own)
            continue
        grounds = BY_CLASSES if found.stated > 0.5 else "by their depths"
        yield On.INPUTS.warn(
            f"{_is_for(own, labels)}, but {grounds} {others:.0%} of the records are from another tectonic region. "
            "Choose GMPEs for the records' region, or select the records by tectonic class or depth."
        )
    induced = [short_label(own.name) for own in models if own.description.region in _INDUCED]
    if induced and found.stated > 0.5:
        yield On.INPUTS.warn(
            f"{listing(induced, 4)} is for induced earthquakes, but the file gives the records' earthquakes a "
            "tectonic class. Choose GMPEs for the records' region."
        )
    if len(suited) > 1:
        each = "; ".join(_is_for(own, by_class[own]) for own in suited)
        yield On.INPUTS.warn(
            f"The GMPEs are for different tectonic regions: {each}. "
            "The file does not say which the records are from. Keep the GMPEs for the records' region."
        )


def _is_for(own: str, labels: Sequence[str]) -> str:
    return f"{listing(labels, 4)} {'is' if len(labels) == 1 else 'are'} for the region '{NAMES[own]}'"
