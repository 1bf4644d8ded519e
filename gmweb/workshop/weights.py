"""Weights that a team moves by hand, and that always sum to one."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.models.logic_tree import DEFAULT
from gmweb.models.protocol import short_label
from gmweb.notes import listing
from gmweb.options import LARGEST, as_number

Weights = dict[str, float]
ByPeriod = dict[Imt, Weights]


def normalised(given: Mapping[str, Any], where: str = "") -> Weights:
    """From relative weights, as numbers or as typed."""
    found = {
        name: as_number(own, f"The weight of {short_label(name)}{where}", 0, LARGEST) for name, own in given.items()
    }
    if not (total := sum(found.values())):
        raise GmwebError(f"The weights{where} are all zero. Make at least one positive.")
    # Dividing again by a sum that is one but for rounding would move the last digit at every save.
    return found if abs(total - 1) < 1e-12 else {name: own / total for name, own in found.items()}


def moved(weights: Weights, name: str, value: float, locked: Collection[str]) -> Weights:
    """
    The branches that are not `locked` make up the difference in their present ratios, or equally if they have nothing.

    `value` is cut to what the locked ones leave.
    """
    free = [own for own in weights if own != name and own not in locked]
    if name not in weights or not free:
        return weights
    rest = sum(weights[own] for own in free)
    room = rest + weights[name]
    value = min(value, room)
    return (
        weights
        | {name: value}
        | {own: (room - value) * (weights[own] / rest if rest else 1 / len(free)) for own in free}
    )


def spread(by_period: ByPeriod, band: Iterable[Imt], weights: Mapping[str, float]) -> ByPeriod:
    """One set at every period of the `band`, among the branches that each has."""
    return by_period | {
        imt: normalised({name: weights.get(name, 0) for name in by_period[imt]}, f" at {imt}") for imt in band
    }


def mean_over(by_period: ByPeriod, band: Collection[Imt]) -> Weights:
    """A branch counts as zero at a period that it lacks."""
    names = branches_in(by_period, band)
    return normalised({name: sum(by_period[imt].get(name, 0) for imt in band) for name in names})


def as_priors(by_period: ByPeriod, names: Iterable[str]) -> dict[str, Weights]:
    """As `Study` takes prior weights. At any other period, a GMPE has its mean over those that it covers."""
    found = {name: {str(imt): own[name] for imt, own in by_period.items() if name in own} for name in names}
    return {name: {DEFAULT: sum(own.values()) / max(len(own), 1)} | own for name, own in found.items()}


def pooling_words(by_period: ByPeriod, band: Collection[Imt]) -> str:
    """What is lost, and what cannot hold, when one set is `spread` over the band."""
    names, words = branches_in(by_period, band), []
    found = {name: [by_period[imt][name] for imt in band if name in by_period[imt]] for name in names}
    widest = max(names, key=lambda name: max(found[name]) - min(found[name]))
    if (high := max(found[widest])) - (low := min(found[widest])) >= 0.005:
        words.append(f"It replaces weights that differ by period: {short_label(widest)} has {low:.2f} to {high:.2f}.")
    if short := [imt for imt in band if len(by_period[imt]) < len(names)]:
        absent = listing([short_label(name) for name in names if len(found[name]) < len(band)], 4)
        words.append(f"At {listing(short, 4)}, the others share the weight of any that is absent ({absent}).")
    return " ".join(words)


def branches_in(by_period: ByPeriod, band: Iterable[Imt]) -> list[str]:
    """In the order of the period that has the most."""
    return list(
        dict.fromkeys(name for own in sorted((by_period[imt] for imt in band), key=len, reverse=True) for name in own)
    )


def in_words(weights: Mapping[str, float]) -> str:
    return ", ".join(f"{short_label(name)} {own:.3f}" for name, own in weights.items())


def band_label(band: Collection[Imt], every: Collection[Imt]) -> str:
    return (
        str(min(band))
        if len(band) == 1
        else "all periods"
        if len(band) == len(every)
        else f"{min(band)} to {max(band)}"
    )
