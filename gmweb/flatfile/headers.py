"""Read one header: its name whatever the case, spacing and punctuation, its unit, and any intensity measure."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from gmweb.flatfile.measures import SINGLE, is_duration
from gmweb.imt import Imt, sa

QUANTITIES = ("median", "sigma", "tau", "phi")

_PUNCTUATION = re.compile(r"[\W_]+")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_MOTION = re.compile(
    r"(?:(?P<component>u|v|w|rot[\W_]?d(?:50|100))[\W_]*)?"
    r"(?:(?P<peak>pga|pgv)"
    r"|t(?P<whole>\d+)[._,\- ](?P<fraction>\d+)s?"
    r"|p?sa[\s_.]*[(\[]?\s*(?P<period>\d+(?:[._,]\d+)?|\.\d+)\s*(?:sec|s)?\s*[)\]]?)"
    r"(?P<rest>.*)"
)
_BARE_UNIT = re.compile(r"[\W_]*?(%?g|gal|[cm]?m[\W_]*s(ec)?[\W_]*[2s]?)?[\W_]*")
_PREDICTION = re.compile(rf"(?i)(?P<name>.*?[^\W_]\)?)[\s_:.-]+(?P<quantity>{'|'.join(QUANTITIES)})[\s_:.-]+(?P<of>.+)")


@dataclass(frozen=True)
class Source:
    """
    A column of the file, and the units that its header names. `implied_unit` is the format's.

    `base` is that of a logarithm. A column is `meant` if it was found by its meaning, and `vague` if its values must
    bear that out.
    """

    position: int
    header: str
    units: tuple[str, ...] = ()
    implied_unit: str | None = None
    base: float | None = None
    meant: bool = False
    vague: bool = False


@lru_cache(8192)
def key(header: str) -> str:
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", header).lower())


def base_key(header: str) -> str:
    """Without anything in brackets."""
    return key(_BRACKETS.sub("", header))


def keys(header: str) -> set[str]:
    return {key(header), base_key(header)} if "(" in header or "[" in header else {key(header)}


def units_of(header: str) -> tuple[str, ...]:
    return tuple(unit for unit in _BRACKETS.findall(header) if unit.strip(" -"))


@lru_cache(4096)
def motion_of(header: str) -> tuple[Imt, str, tuple[str, ...]] | None:
    """The measure, component and units of 'PGA (g)', 'T0.200S', 'U_T0_200', 'rotD50_pgv' or 'SA(1.0) [cm/s2]'."""
    found = _MOTION.fullmatch(unicodedata.normalize("NFKC", header).lower().strip())
    bare = found and _BARE_UNIT.fullmatch(_BRACKETS.sub("", found["rest"]))
    if not found or not bare or is_duration(header):
        return None
    # SA005 may be 0.05 s, and ShakeMap's psa30 is 3 s.
    if re.fullmatch(r"\d\d+", found["period"] or "") and not re.search(r"[(\[]\s*\d|\d\s*s", found[0]):
        return None
    if found["peak"]:
        imt = Imt(found["peak"].upper())
    else:
        imt = sa(float(re.sub("[_,]", ".", found["period"] or f"{found['whole']}.{found['fraction']}")))
        if imt.period == 0:
            return None
    units = units_of(found["rest"]) + ((bare[0].strip(" _."),) if bare[1] else ())
    return imt, key(found["component"] or SINGLE), units


def prediction_of(header: str) -> tuple[str, str, Imt, tuple[str, ...]] | None:
    """The GMPE, quantity, measure and units of a header such as 'Ours median SA(0.2) (g)'."""
    found = _PREDICTION.fullmatch(header)
    motion = found and motion_of(found["of"])
    if not found or not motion or motion[1] != SINGLE:
        return None
    return found["name"], found["quantity"].lower(), motion[0], motion[2]


def prediction_column(name: str, quantity: str, imt: Imt) -> str:
    return f"{name} {quantity} {imt}"
