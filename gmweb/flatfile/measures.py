"""Read a header of ground motion word by word, as in 'PSA(T=1.0) (g)', 'PGA_H1_gal' or 'f5.0000SA_RotD50'."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from gmweb.flatfile import units
from gmweb.imt import PGA, PGV, Imt, sa

SINGLE = "single"
# The labels of two horizontals. A 'v' that has no 'u' beside it is the vertical.
PAIRS = (("u", "v"), ("h1", "h2"), ("ns", "ew"), ("x", "y"), ("l", "t"))
_LONGEST_PERIOD = 50

_GAP = r"[\W_]*"
_NUMBER = r"\d+(?:(?:[._,]|pt|p)\d+)?|\.\d+"
_COMPONENTS = {
    "gmroti50": f"gm{_GAP}rot{_GAP}i{_GAP}50",
    "rotd50": f"rot{_GAP}d{_GAP}50",
    "rotd100": f"rot{_GAP}d{_GAP}100",
    "gm": f"geo(?:metric|m)?{_GAP}mean|geom|gmxy|gm",
    "larger": f"lhc|(?:larger|greater)(?:{_GAP}of{_GAP}two)?",
    "h1": f"h{_GAP}1(?![\\d.,])",
    "h2": f"h{_GAP}2(?![\\d.,])",
    "w": f"vert(?:ical)?|ver|up|u{_GAP}d|z|w",
    "ns": f"north|n{_GAP}s|n",
    "ew": f"east|e{_GAP}w|e",
    "l": "longitudinal|long|l",
    **{letter: letter for letter in "uvxy"},
}
# The first that matches at a place wins, so a longer word stands before any that begins it.
_WORDS = {
    "damping": rf"(?:damping|damp|d)\s*=\s*(?:{_NUMBER})\s*%?|(?<![\d.])\d+\s*(?:%|pct|pc)(?!{_GAP}g\b)",
    "log": f"log{_GAP}10|ln",
    "pga": f"pga|peak{_GAP}(?:ground{_GAP})?acc(?:el(?:eration)?)?",
    "pgv": f"pgv|peak{_GAP}(?:ground{_GAP})?vel(?:ocity)?",
    "psa": f"psa|pseudo{_GAP}(?:spectral{_GAP})?acc(?:el(?:eration)?)?",
    "sa": f"sa|spectral{_GAP}acc(?:el(?:eration)?)?",
    "filler": "observed|obs|recorded|horizontals?|horiz|hor|components?|damp(?:ed|ing)|at|in",
    "hertz": "hz",
    "period": r"(?:period|t)(?=[\s_=(\[]*\.?\d)\s*=?",
    "frequency": r"(?:frequency|freq|f)(?=[\s_=(\[]*\.?\d)",
    **{f"is_{name}": _COMPONENTS[name] for name in list(_COMPONENTS)[:7]},
    "unit": f"%\\s*g|pct{_GAP}g|gals?|mg|g|[cm]?m{_GAP}(?:per|p)?{_GAP}s(?:ec)?(?:{_GAP}(?:[12](?![\\d.,])|s(?:ec)?))?",
    "seconds": "seconds?|sec|s",
    **{f"is_{name}": _COMPONENTS[name] for name in list(_COMPONENTS)[7:]},
    "is_t": "transverse|trans|t",
    "horizontal": "h",
    "number": _NUMBER,
    "gap": r"[\s_()\[\],:=@.-]",
}
_WORD = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _WORDS.items()))


@dataclass(frozen=True)
class Measure:
    """`base` is that of a logarithm, and `damping` is in per cent. A `pseudo` spectrum says that it is one."""

    imt: Imt
    component: str = SINGLE
    units: tuple[str, ...] = ()
    base: float | None = None
    damping: float = 5
    pseudo: bool = False

    @property
    def is_whole(self) -> bool:
        """It stands for the horizontal motion, as neither the vertical nor one of two channels does."""
        return self.component != "w" and not any(self.component in pair for pair in PAIRS)


@lru_cache(4096)
def measure_of(header: str) -> Measure | None:
    """None unless every word is understood, so that a residual, a prediction or a time is never taken for motion."""
    text = unicodedata.normalize("NFKC", header).lower().replace("−", "-").strip()
    words: dict[str, str] = {}
    at = 0
    while at < len(text):
        found = _WORD.match(text, at)
        if not found or not found.lastgroup or found.lastgroup in words:
            return None
        if found.lastgroup not in ("gap", "filler", "horizontal"):
            words[found.lastgroup] = found[0]
        at = found.end()
    parts = [name.removeprefix("is_") for name in words if name.startswith("is_")]
    imt = _imt(words, text)
    if not imt or len(parts) > 1 or ("unit" in words and units.factor(words["unit"], imt.unit) is None):
        return None
    return Measure(
        imt,
        parts[0] if parts else SINGLE,
        (words["unit"],) if "unit" in words else (),
        units.BASES["log10" if "10" in words["log"] else "ln"] if "log" in words else None,
        _damping(words["damping"]) if "damping" in words else 5,
        "psa" in words,
    )


def _imt(words: dict[str, str], text: str) -> Imt | None:
    kinds = words.keys() & {"pga", "pgv", "sa", "psa"}
    spectral = words.keys() & {"number", "period", "seconds", "frequency", "hertz"}
    if kinds & {"pga", "pgv"}:
        return None if spectral or len(kinds) > 1 else PGA if "pga" in kinds else PGV
    if "number" not in words or len(kinds) > 1 or is_duration(text):
        return None
    typed = re.sub("[_,]|pt|p", ".", words["number"])
    is_frequency = bool(spectral & {"frequency", "hertz"})
    has_unit = "=" in text or bool(re.search(r"\d\s*(s|hz)", text))
    # SA005 may be 0.05 s, and ShakeMap's psa30 is 3 s. T1 and T0 may be a site's period, or a time.
    if "." not in typed and not has_unit and not (kinds and (len(typed) == 1 or re.search(r"[(\[]\s*\d", text))):
        return None
    if re.fullmatch(r"0\d+", typed) or not float(typed) or (is_frequency and spectral & {"period", "seconds"}):
        return None
    if not kinds and (is_frequency or spectral == {"number"}):
        return None
    period = _period_of(typed) if is_frequency else float(typed)
    return sa(period) if period <= _LONGEST_PERIOD else None


def is_duration(header: str) -> bool:
    """Such as T5_95, the time from 5 to 95 % of the Arias intensity."""
    return bool(re.fullmatch(r"(?i)\W*t[\W_]*(0?5[_\- ](75|95)|20[_\- ]80)(\D.*)?", header))


def _period_of(frequency: str) -> float:
    """The roundest period that the frequency, as written, may stand for: 0.1333 Hz is 7.5 s."""
    hertz = float(frequency)
    slack = min(0.5 * 10 ** -len(frequency.partition(".")[2]), 0.002 * hertz)
    roundings = (float(f"{1 / hertz:.{digits}g}") for digits in range(1, 17))
    return next(period for period in roundings if abs(1 / period - hertz) <= slack)


def _damping(word: str) -> float:
    """D=0.050 is a fraction, and D=5 or 5 % is not."""
    value = float(re.sub("[_,]|pt|p", ".", re.findall(_NUMBER, word)[0]))
    return round(100 * value, 6) if value < 0.5 and "%" not in word else value
