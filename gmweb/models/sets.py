"""Named sets of GMPEs to start from, and which of them suit some records."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmweb.arrays import Mask
from gmweb.flatfile.tectonics import NAMES
from gmweb.models import DEFAULT_MODELS
from gmweb.models.regions import classes_of

# Rough boxes, as west, east, south and north. They only order suggestions, and touch no result.
_EUROPE, _JAPAN, _NEW_ZEALAND, _STABLE = "Europe or the Middle East", "Japan", "New Zealand", "stable continents"
_PLACES: dict[str, list[tuple[float, float, float, float]]] = {
    _EUROPE: [(-32, 45, 33, 72), (33, 63, 25, 44)],
    _JAPAN: [(129.5, 149, 30, 46), (123, 132, 24, 30)],
    _NEW_ZEALAND: [(163, 180, -51, -32), (-180, -175, -45, -32)],
    # Eastern North America, Australia, northern Europe, peninsular India and Brazil.
    _STABLE: [(-103, -52, 25, 60), (112, 154, -44, -11), (-11, 45, 52, 72), (72, 87, 8, 24), (-60, -34, -33, 0)],
}
_LEAST_SHARE = 0.1


@dataclass(frozen=True)
class ModelSet:
    """`tectonic` is the class of earthquakes that it is for. With no `place`, it is for anywhere."""

    title: str
    about: str
    tectonic: str
    place: str
    models: tuple[str, ...]


def _nga_sub(kind: str, japan: bool = False) -> tuple[str, ...]:
    if japan:
        teams = (f"AbrahamsonGulerce2020{kind}Japan", f"KuehnEtAl2020{kind}Japan", f"ParkerEtAl2020{kind}JapanPac")
        return *teams, f"SiEtAl2020{kind}"
    return f"AbrahamsonGulerce2020{kind}", f"KuehnEtAl2020{kind}", f"ParkerEtAl2020{kind}"


_WEST2 = ("AbrahamsonEtAl2014", "BooreEtAl2014", "CampbellBozorgnia2014", "ChiouYoungs2014")
_STRESSES, _DECAYS = ("VLow", "Low", "Mid", "High", "VHigh"), ("Fast", "Mid", "Slow")
# fmt: off
SETS = {
    "europe": ModelSet(
        "Europe", "Five models fitted to records of Europe and the Middle East, and one global model often used there.",
        "crustal", _EUROPE,
        ("AkkarEtAlRjb2014", "BindiEtAl2014Rjb", "DerrasEtAl2014", "LanzanoEtAl2019_RJB_OMO", "KothaEtAl2020Site",
         "CauzziEtAl2014")),
    "eshm20": ModelSet(
        "ESHM20", "The 15 shallow crustal branches of the 2020 European hazard model, without their weights.",
        "crustal", _EUROPE,
        tuple(f"ESHM20ShallowCrust{stress}Stress{decay}Atten" for stress in _STRESSES for decay in _DECAYS)),
    "nga-west2": ModelSet(
        "NGA-West2", "The four NGA-West2 models that cover soil and rock. Idriss (2014), for stiff sites, is left out.",
        "crustal", "", _WEST2),
    "nga-west2-japan": ModelSet(
        "NGA-West2, Japan", "The same four, with their terms for Japan.", "crustal", _JAPAN,
        ("AbrahamsonEtAl2014RegJPN", "BooreEtAl2014LowQJapanBasin", "CampbellBozorgnia2014LowQJapanSite",
         "ChiouYoungs2014Japan")),
    "new-zealand": ModelSet(
        "New Zealand, crustal", "Three models made for New Zealand, and the four of NGA-West2.",
        "crustal", _NEW_ZEALAND, ("Atkinson2022Crust", "Stafford2022", "Bradley2013", *_WEST2)),
    "nga-sub-interface": ModelSet(
        "NGA-Sub, interface", "The three global NGA-Subduction models, for earthquakes between the plates.",
        "interface", "", _nga_sub("SInter")),
    "nga-sub-slab": ModelSet(
        "NGA-Sub, slab", "The three global NGA-Subduction models, for earthquakes inside the sinking plate.",
        "slab", "", _nga_sub("SSlab")),
    "nga-sub-interface-japan": ModelSet(
        "NGA-Sub, interface, Japan", "Their interface versions for Japan's Pacific plate, and Si et al. (2020).",
        "interface", _JAPAN, _nga_sub("SInter", japan=True)),
    "nga-sub-slab-japan": ModelSet(
        "NGA-Sub, slab, Japan", "Their slab versions for Japan's Pacific plate, and Si et al. (2020).",
        "slab", _JAPAN, _nga_sub("SSlab", japan=True)),
    "stable": ModelSet(
        "Stable regions", "Three models for eastern North America, two for Australia and one for Europe's craton.",
        "stable", "",
        ("AtkinsonBoore2006Modified2011", "Atkinson2008prime", "PezeshkEtAl2011NEHRPBC", "Allen2012_SS14",
         "SomervilleEtAl2009NonCratonic_SS14", "ESHM20Craton")),
    "bertin": ModelSet(
        "Bertin et al.", "The nine that Bertin et al. weighted on European records. A new study starts with them.",
        "crustal", _EUROPE, DEFAULT_MODELS),
}
# fmt: on


def expand_sets(names: Iterable[object], own: Collection[str] = ()) -> list[object]:
    """Each set's name gives way to those of its GMPEs that are not yet listed. The user's `own` names are no sets."""
    given = list(names)
    listed = {str(name).strip() for name in given}
    found: list[object] = []
    for name in given:
        if (key := str(name).strip()) in SETS and key not in own:
            found += [member for member in SETS[key].models if member not in listed]
            listed.update(SETS[key].models)
        else:
            found.append(name)
    return found


def suited(records: pd.DataFrame) -> dict[str, str]:
    """The sets for a tenth of the records or more, each with the reason. The best come first."""
    stated = records["tectonic"].notna()
    is_stable = ~stated & _within(records, _STABLE) & ~(records["hypo_depth"] > 45)
    classed = records[["hypo_depth"]].assign(tectonic=records["tectonic"].astype(object).mask(is_stable, "stable"))
    found = []
    for key, own in SETS.items():
        there = _within(records, own.place) if own.place else np.ones(len(records), bool)
        share = classes_of(classed[there]).likely.get(own.tectonic, 0) * there.sum() / max(len(records), 1)
        if share >= _LEAST_SHARE:
            basis = "going by depth and place" if own.tectonic == "stable" else "going by depth"
            basis = "as the file says" if stated.all() else f"partly {basis}" if stated.any() else basis
            where = f", and of earthquakes in {own.place}" * bool(own.place)
            reason = f"{share:.0%} of the records are {NAMES[own.tectonic].lower()} ({basis}){where}."
            # A regional set goes before a global one that suits a few more records.
            found.append((share * (1.25 if own.place else 1), key, reason))
    return {key: reason for _, key, reason in sorted(found, key=lambda own: -own[0])}


def _within(records: pd.DataFrame, place: str) -> Mask:
    """By the epicentre, or else the station."""
    known = records.reindex(columns=["hypo_lon", "hypo_lat", "lon", "lat"]).to_numpy(float)
    lacks_epicentre = np.isnan(known[:, :2]).any(axis=1)
    lon, lat = (np.where(lacks_epicentre, known[:, at + 2], known[:, at]) for at in (0, 1))
    lon = np.where(lon > 180, lon - 360, lon)
    return np.any([(w <= lon) & (lon <= e) & (s <= lat) & (lat <= n) for w, e, s, n in _PLACES[place]], axis=0)
