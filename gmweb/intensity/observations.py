"""A user's table of intensities, with the PGA and PGV that went with them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gmweb.errors import GmwebError
from gmweb.flatfile.columns import Column
from gmweb.flatfile.small_table import read_small_table
from gmweb.intensity.classifier import ROMAN
from gmweb.options import as_number, limits, one_of, text

MOTIONS = {"both": "PGA and PGV", "PGA": "PGA", "PGV": "PGV"}
SIGMAS = {"common": "Common sigma", "per-class": "Sigma by class"}
PRIORS = {"shares": "Priors as observed", "equal": "Equal priors"}
# Above these, the unit is wrong.
MOST = {"PGA": 5.0, "PGV": 1000.0}
_COLUMNS = {
    "intensity": Column("Intensity", text=True),
    "PGA": Column("PGA", "g"),
    "PGV": Column("PGV", "cm/s"),
}
_FEWEST, _MOST_ROWS = 6, limits.INTENSITIES.most

# Each row is (name, value) pairs: the intensity, PGA in g and PGV in cm/s.
Observations = tuple[tuple[tuple[str, float], ...], ...]


@dataclass(frozen=True)
class IntensityOptions:
    """`scale` is that of the user's own table."""

    motion: str = one_of("both", MOTIONS)
    sigma: str = one_of("common", SIGMAS)
    scale: str = text("unnamed")
    priors: str = one_of("shares", PRIORS)


def parse_observations(given: Any) -> Observations:
    """From a file's bytes, a DataFrame or mappings."""
    if isinstance(given, list | tuple) and any(
        isinstance(row, Mapping) and row.keys() - _COLUMNS.keys() for row in given
    ):
        given = pd.DataFrame(given)
    if isinstance(given, pd.DataFrame):  # its headers may carry units too
        given = given.to_csv(index=False).encode()
    if isinstance(given, bytes):
        given = read_small_table(given, _COLUMNS, ["intensity"], "A table of intensities", others=True)
    rows = given.to_dict("records") if isinstance(given, pd.DataFrame) else [] if given is None else given
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise GmwebError("Intensities must be a table with the columns intensity, and PGA or PGV or both.")
    if not rows and not isinstance(given, pd.DataFrame):
        return ()
    if not _FEWEST <= len(rows) <= _MOST_ROWS:
        raise GmwebError(f"A table of intensities needs from {_FEWEST} to {_MOST_ROWS:,} rows, not {len(rows):,}.")
    if not (motions := [name for name in MOST if name in rows[0]]):
        raise GmwebError("A table of intensities needs a column PGA or PGV, or both.")
    return tuple(
        (
            ("intensity", _intensity(row.get("intensity"), at)),
            *((name, _motion(row.get(name), name, at)) for name in motions),
        )
        for at, row in enumerate(rows, 1)
    )


def _motion(value: Any, name: str, row: int) -> float:
    try:
        return as_number(value, f"The {name} of observation {row}, in {_COLUMNS[name].unit},", 1e-9, MOST[name])
    except GmwebError as error:
        raise GmwebError(f"{error} Another unit goes in the file's header, as in PGA (cm/s2).") from None


def _intensity(value: Any, row: int) -> float:
    """Such as 6, 6.5, VI, VI-VII or 6-7."""
    parts = re.split(r"\s*[-–/]\s*", unicodedata.normalize("NFKC", str(value)).strip().upper().replace(",", "."))
    try:
        ends = [ROMAN.index(own) + 1.0 if own in ROMAN else float(own) for own in parts]
    except ValueError:
        ends = [0.0]
    found = sum(ends) / len(ends)
    if not 1 <= found <= len(ROMAN) or found % 0.5 or (len(ends) > 1 and ends != [found - 0.5, found + 0.5]):
        raise GmwebError(f"The intensity of observation {row} must be whole or half, from 1 to 12, not '{value}'.")
    return found
