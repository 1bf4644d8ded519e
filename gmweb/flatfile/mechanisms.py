"""Styles of faulting, under ESM's codes."""

import re
import unicodedata

import numpy as np
import pandas as pd

from gmweb.arrays import Floats

UNKNOWN = "U"
NAMES = {
    "SS": "Strike-slip",
    "NF": "Normal",
    "TF": "Reverse",
    "NS": "Normal oblique",
    "TS": "Reverse oblique",
    UNKNOWN: "Unknown",
}
RAKES = {"SS": 0.0, "NF": -90.0, "TF": 90.0, "NS": -45.0, "TS": 45.0}

_SPELLINGS = (
    {code.lower(): code for code in NAMES}
    | {name.lower().replace("-", " "): code for code, name in NAMES.items()}
    | {"s": "SS", "ro": "TS", "no": "NS", "n": "NF", "nm": "NF", "r": "TF", "rv": "TF", "thrust": "TF", "o": UNKNOWN}
    | {"rs": "TF", "rev": "TF", "th": "TF", "strikeslip": "SS", "oblique reverse": "TS", "oblique normal": "NS"}
)


def mechanism_code(text: str) -> str | None:
    """The code for a code or a name, or None if it is neither."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).lower())
    return _SPELLINGS.get(" ".join(word for word in words if word not in ("fault", "faulting")))


def from_rake(rake: Floats) -> pd.Series:
    """NGA-West2's classes: 30 degrees either side of pure slip, and oblique between them. NaN for an unknown rake."""
    from_horizontal = 90 - np.abs(np.abs(rake) - 90)
    which = np.select(
        [np.isnan(rake), from_horizontal < 30, from_horizontal >= 60], [-1, 0, 1 + (rake > 0)], 3 + (rake > 0)
    )
    return pd.Series(pd.array(["SS", "NF", "TF", "NS", "TS"], "str").take(which, allow_fill=True))
