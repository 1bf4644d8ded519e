"""A measurement against another from the same run."""

import math
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    name: str
    measured: float
    against: float
    most: float | None = None
    unit: str = "s"
    least: float | None = None

    @property
    def missed(self) -> bool:
        return not (self.least or 0) <= self.measured / self.against <= (self.most or math.inf)

    def __str__(self) -> str:
        limit = f"at least {self.least:g}" if self.least else f"{self.most:g}" if self.most else ""
        target = f"target {limit}: {'MISSED' if self.missed else 'met'}" if limit else "no target"
        sizes = f"{self.measured:.3f} {self.unit} / {self.against:.3f} {self.unit}"
        return f"{self.name}: {sizes} = {self.measured / self.against:.3f} ({target})"


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def peak_gigabytes() -> float:
    """Of this process."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
