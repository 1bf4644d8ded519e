"""Units that a header may name, and their conversion."""

import math
import re
import unicodedata

import numpy as np
from scipy.constants import g

from gmweb.arrays import Floats

LINEAR_UNITS = ("g", "%g", "cm/s2", "m/s2")
BASES = {"ln": math.e, "log10": 10.0}
ACCELERATION_UNITS = (*LINEAR_UNITS, *(f"{base} {unit}" for base in BASES for unit in LINEAR_UNITS))

_LENGTHS = {"mm": 0.001, "cm": 0.01, "m": 1}
_METRES = ("m", "meter", "meters", "metre", "metres")
_IN_METRES = dict.fromkeys(_METRES, 1) | {"km": 1000} | {f"kilo{own}": 1000 for own in _METRES[1:]}
_DEGREES = ("deg", "degs", "degree", "degrees", "°")
_YEARLY = ("1yr", "1year", "1y", "1a", "yr", "year", "yr1", "year1", "a1", "peryr", "peryear", "perannum", "annual")


def _speeds(lengths: dict[str, float], scale: float) -> dict[str, float]:
    return {name + time: size * scale for name, size in lengths.items() for time in ("s", "s1", "ps", "pers")}


# gmweb's unit -> {spelling: factor to gmweb's unit}
_FACTORS: dict[str, dict[str, float]] = {
    "g": {"g": 1, "pctg": 0.01, "percentg": 0.01, "%g": 0.01, "mg": 0.001, "gal": 0.01 / g, "gals": 0.01 / g}
    | {name + time: size / g for name, size in _LENGTHS.items() for time in ("s2", "ss", "ps2", "pers2")},
    "cm/s": _speeds({"mm": 0.1, "cm": 1, "m": 100}, 1) | {"kine": 1},
    "km": {name: size / 1000 for name, size in _IN_METRES.items()},
    "m": dict(_IN_METRES),
    "m/s": _speeds({"m": 1, "km": 1000}, 1),
    "deg": dict.fromkeys(_DEGREES, 1),
    "s": {"s": 1, "ss": 1, "sond": 1, "sonds": 1},
    "Hz": {"hz": 1},
    "Mw": {"mw": 1},
    "%": {"%": 1},
    "m/m": {"mm": 1, "%": 0.01, "pct": 0.01, "percent": 0.01},
    "1/yr": dict.fromkeys((*_YEARLY, "eventsyr", "eventsyear", "eventsperyear"), 1),
}
# A slope may also be an angle, in so many radians.
_ANGLES = dict.fromkeys(_DEGREES, math.pi / 180) | {"rad": 1, "radians": 1}
# Known for what they are, so that they are refused and not overlooked.
_FOREIGN = ("ft", "feet", "mi", "mile", "miles", "in", "ins", "ins2", "fts", "fps", "fts2", "cm")
_LOGARITHM = re.compile(r"(?i)\W*(ln|log_?e|log_?10)(?![a-z\d])[\W_]*?(?:of\b)?(.*)")
# What the mapping screen offers, gmweb's own first.
CHOICES = {
    "km": ("km", "m"),
    "m": ("m", "km"),
    "m/s": ("m/s", "km/s"),
    "cm/s": ("cm/s", "m/s", "mm/s"),
    "m/m": ("m/m", "deg", "%"),
}


def _spelling(unit: str) -> str:
    return re.sub(r"[^a-z0-9%°]", "", unicodedata.normalize("NFKC", unit).lower()).replace("sec", "s")


def spellings(target: str) -> list[str]:
    """Of the units that can become `target`, in lower case and without punctuation."""
    own = [*_FACTORS.get(target, ()), *(_ANGLES if target == "m/m" else ())]
    return [*own, *(re.sub("s(?=onds?$|[12]?$)", "sec", name, count=1) for name in own)]


def is_unit(text: str) -> bool:
    own = _spelling(split_logarithm(text)[1])
    return own in _FOREIGN or own in _ANGLES or any(own in known for known in _FACTORS.values())


def factor(unit: str, target: str) -> float | None:
    """What turns a value in `unit`, however it is punctuated, into `target`. None if no factor does."""
    return _FACTORS.get(target, {}).get(_spelling(unit))


def convert(values: Floats, unit: str, target: str) -> Floats | None:
    """Likewise for the values themselves, which also turns an angle into a slope."""
    if target == "m/m" and (radians := _ANGLES.get(_spelling(unit))):
        return np.tan(values * radians)
    return None if (scale := factor(unit, target)) is None else values * scale


def written(unit: str, target: str) -> str:
    """As it is usually written: 'm/s' for 'mps'."""
    probe = np.array([2.0])
    own = convert(probe, unit, target)
    return next((usual for usual in CHOICES.get(target, (target,)) if convert(probe, usual, target) == own), unit)


def can_convert(unit: str, target: str) -> bool:
    return convert(np.ones(0), unit, target) is not None


def split_logarithm(unit: str) -> tuple[float | None, str]:
    """The base and the rest of 'log10 cm/s2' or 'ln(g)'. A bare 'log' names no base, and is not split."""
    found = _LOGARITHM.fullmatch(unicodedata.normalize("NFKC", unit))
    return (BASES["log10" if "10" in found[1] else "ln"], found[2].strip(" ()[]_")) if found else (None, unit)
