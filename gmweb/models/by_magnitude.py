"""
OpenQuake promises each GMPE one magnitude a call. A single call for all records is about a hundred times faster,
and most GMPEs give the same result that way. Some raise instead, and a few are wrong without a sign.

Others raise unless all sites of a call are alike, or there is only one. They get the records one at a time.
"""

from collections.abc import Callable

import numpy as np

from gmweb.arrays import Floats, Ints

_CHECKED_MAGNITUDES = 5
_CHECKED_RECORDS = 40


def as_if_by_magnitude(compute: Callable[[Ints], Floats], mag: Floats) -> Floats:
    """The result of calling `compute(rows)` for one magnitude at a time. Its last axis is the record."""
    magnitudes = np.unique(mag)
    if len(magnitudes) > _CHECKED_MAGNITUDES and (whole := _checked_whole(compute, mag, magnitudes)) is not None:
        return whole
    order = np.argsort(mag, kind="stable")
    groups = np.split(order, np.searchsorted(mag[order], magnitudes[1:]))
    return np.concatenate([_or_singly(compute, rows) for rows in groups], axis=-1)[..., np.argsort(order)]


def _or_singly(compute: Callable[[Ints], Floats], rows: Ints) -> Floats:
    """If a record is itself at fault, its own call raises, and with the real cause."""
    try:
        return compute(rows)
    except Exception:
        if len(rows) < 2:
            raise
    return np.concatenate([compute(row) for row in rows[:, None]], axis=-1)


def _checked_whole(compute: Callable[[Ints], Floats], mag: Floats, magnitudes: Floats) -> Floats | None:
    """
    One call for all records, if it agrees with separate calls at magnitudes from the smallest to the largest.

    A GMPE that takes the first, least or greatest value of an array in place of each record's must differ at an end.
    """
    try:
        whole = compute(np.arange(len(mag)))
    except Exception:
        return None  # The separate calls raise it again if the mixed magnitudes were not the cause.
    for at in np.linspace(0, len(magnitudes) - 1, _CHECKED_MAGNITUDES).round().astype(int):
        rows = np.flatnonzero(mag == magnitudes[at])
        rows = rows[:: 1 + len(rows) // _CHECKED_RECORDS]
        if not np.allclose(whole[..., rows], compute(rows), rtol=0, atol=1e-9, equal_nan=True):
            return None
    return whole
