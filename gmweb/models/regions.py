"""The tectonic classes that GMPEs are for, and those of a set of records. The codes are in `flatfile.tectonics`."""

from dataclasses import dataclass

import pandas as pd

# By OpenQuake's tectonic region types. Those that it has besides, such as 'Induced', are of no class.
_CLASSES = {
    "active shallow crust": "crustal",
    "upper mantle": "crustal",
    "stable shallow crust": "stable",
    "subduction interface": "interface",
    "subduction intraslab": "slab",
    "vrancea": "slab",
    "volcanic": "volcanic",
}
# The crust ends above the first depth (km), and interfaces lock above the second. A slab has few earthquakes above 30.
_CRUST_KM, _INTERFACE_KM, _SLAB_KM = 35.0, 60.0, 30.0


def class_of(region: str) -> str | None:
    """Of a GMPE's `description.region`."""
    return _CLASSES.get(region.lower())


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
    allowed |= {"interface": ~deep, "slab": ~(depth < _SLAB_KM)}

    def shares(by_depth: dict[str, pd.Series]) -> dict[str, float]:
        found = {own: (stated == own).fillna(False) | (unknown & by_depth.get(own, False)) for own in allowed}
        return {own: float(which.mean()) for own, which in found.items() if which.any()}

    return Classes(shares(usual), shares(allowed), float((~unknown).mean()) if len(records) else 0.0)
