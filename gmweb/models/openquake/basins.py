"""
Each GMPE's own relation between Vs30 and basin depth.

A basin term is centred on the depths of the GMPE's region, so a depth guessed from another region's relation reads as
a basin that is not there. The engine's GMPEs use their own relation where a depth is -999.

Records and scenarios hold California's relation where no depth was given. A depth that is that relation's value to
nine digits is thus known to be a guess, wherever the table goes.
"""

from collections.abc import Callable, Collection
from functools import cache

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Mask
from gmweb.flatfile.relations import BASINS
from gmweb.models.scenarios import Scenario

UNKNOWN_DEPTH = -999.0
# In ln units. Abrahamson et al. (2014) have their own fit to California, which moves their median by up to 0.02.
_SAME_RELATION = 0.03


def is_guessed(records: pd.DataFrame, name: str) -> Mask:
    if name not in records or "vs30" not in records:
        return np.zeros(len(records), dtype=bool)
    return np.isclose(records[name].to_numpy(float), BASINS[name](records["vs30"].to_numpy(float)), rtol=1e-9, atol=0)


def left_to_gmpe(records: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
    """With the guesses at these depths taken back."""
    changed = {name: records[name].mask(is_guessed(records, name), UNKNOWN_DEPTH) for name in names if name in records}
    return records.assign(**changed) if changed else records


@cache
def trial_sites() -> pd.DataFrame:
    return Scenario(mag=7, rjb=40).records(vs30=np.array([180.0, 270, 400, 560, 760, 1100]))


def effect(ln_medians: Callable[[pd.DataFrame], Floats], cases: pd.DataFrame, names: Collection[str]) -> float:
    """The most that a GMPE's own relation moves its ln medians. NaN if it has none, and must be given the depths."""
    try:
        return float(np.abs(ln_medians(left_to_gmpe(cases, names)) - ln_medians(cases)).max(initial=0))
    except Exception:
        return np.nan


def is_another_relation(size: float) -> bool:
    return size > _SAME_RELATION
