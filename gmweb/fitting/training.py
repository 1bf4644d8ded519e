"""What a model learns from."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Ints, Mask
from gmweb.imt import Imt


@dataclass(frozen=True, eq=False)
class Training:
    """
    N records at T intensity measures. `y` (T, N) is ln motion less any GMPE under correction, and NaN where unusable.

    `events` and `stations` (N,) number them as the flatfile does. `posterior` is the file of an earlier fit, if any.
    """

    records: pd.DataFrame
    imts: tuple[Imt, ...]
    y: Floats
    events: Ints
    stations: Ints
    seed: int = 0
    posterior: bytes = b""

    def subset(self, keep: Mask) -> "Training":
        return replace(
            self, records=self.records[keep], y=self.y[:, keep], events=self.events[keep], stations=self.stations[keep]
        )

    @cached_property
    def seen(self) -> Mask:
        """(T, N)."""
        return ~np.isnan(self.y)

    @property
    def used(self) -> "Training":
        """Without the records that have no amplitude at all."""
        return self.subset(np.asarray(self.seen.any(axis=0)))

    def column(self, name: str) -> Floats:
        return self.records[name].to_numpy(dtype=float)

    def folds(self, most: int) -> Ints:
        """(N,) Whole earthquakes, dealt at random into up to `most` groups."""
        events, index = np.unique(self.events, return_inverse=True)
        return (np.random.default_rng(self.seed).permutation(len(events)) % most)[index]

    @cached_property
    def digest(self) -> str:
        """In single precision, so that another machine's logarithms give the same."""
        numbers, words = self.records.select_dtypes("number"), self.records.select_dtypes(exclude="number")
        arrays = (np.nan_to_num(own, nan=-1e9).astype("<f4") for own in (self.y, numbers.to_numpy(float)))
        found = hashlib.sha256(repr(([*map(str, self.imts)], list(self.records), self.seed)).encode() + self.posterior)
        for own in (*arrays, self.events.astype("<i8"), self.stations.astype("<i8")):
            found.update(own.tobytes())
        for name in words:
            found.update("\0".join(words[name].astype("str").fillna("").tolist()).encode())
        return found.hexdigest()


def faulting(rake: Floats) -> tuple[Floats, Floats]:
    """Whether it is reverse, and whether normal: over 30 degrees from horizontal slip. NaN for an unknown rake."""
    steep = np.where(np.isnan(rake), np.nan, (np.abs(rake) > 30) & (np.abs(rake) < 150))
    return steep * (rake > 0), steep * (rake < 0)
