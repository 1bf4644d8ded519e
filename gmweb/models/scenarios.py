"""Scenarios: a few numbers from the user, made into every predictor with one consistent geometry."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.flatfile import mechanisms, relations
from gmweb.flatfile.columns import COLUMNS
from gmweb.models.planes import section_distance
from gmweb.options import as_number

LIMITS = {"mag": (2.0, 9.5), "rjb": (0.0, 1500.0), "vs30": (100.0, 3500.0), "hypo_depth": (0.0, 700.0)}


@dataclass(frozen=True)
class Scenario:
    """A site opposite the hypocentre. Mw, km and m/s; `mechanism` is SS, NF, TF, NS or TS."""

    mag: float = 6.0
    rjb: float = 20.0
    vs30: float = 400.0
    hypo_depth: float = 10.0
    mechanism: str = "SS"

    def __post_init__(self) -> None:
        for name, (low, high) in LIMITS.items():
            value = getattr(self, name)
            if not isinstance(value, int | float | np.number) or not low <= value <= high:
                raise GmwebError(f"The scenario's {COLUMNS[name].title} must be from {low:g} to {high:g}, not {value}.")
        if self.mechanism not in mechanisms.RAKES:
            raise GmwebError(f"The scenario's mechanism must be one of {', '.join(mechanisms.RAKES)}.")

    @classmethod
    def of(cls, **given: object) -> "Scenario":
        """From numbers as typed, and a mechanism in any spelling."""
        if unknown := given.keys() - {*LIMITS, "mechanism"}:
            raise GmwebError(f"A scenario has no '{min(unknown)}'. Use {', '.join(LIMITS)} and mechanism.")
        style = str(given.pop("mechanism", cls.mechanism))
        numbers = {
            name: as_number(own, f"The scenario's {COLUMNS[name].title}", *LIMITS[name]) for name, own in given.items()
        }
        return cls(**numbers, mechanism=mechanisms.mechanism_code(style) or style)

    def __str__(self) -> str:
        style = mechanisms.NAMES[self.mechanism].lower()
        return f"Mw {self.mag:g} {style}, Rjb {self.rjb:g} km, Vs30 {self.vs30:g} m/s, depth {self.hypo_depth:g} km"

    def records(
        self, hanging_wall: bool = False, inputs: Mapping[str, float | str] | None = None, **varied: Floats
    ) -> pd.DataFrame:
        """One row, or one for each value of the fields in `varied`. `inputs` replace or add to what is derived."""
        inputs = inputs or {}
        given = (np.atleast_1d(varied.get(name, getattr(self, name))).astype(float) for name in LIMITS)
        mag, rjb, vs30, hypo_depth = np.broadcast_arrays(*given)

        def chosen(name: str, derived: Floats) -> Floats:
            return np.full(len(mag), float(inputs[name])) if name in inputs else derived

        rake = np.full(len(mag), mechanisms.RAKES[self.mechanism])
        dip = chosen("dip", relations.dip(rake))
        width = chosen("width", relations.width(mag, rake))
        ztor = chosen("ztor", relations.ztor(hypo_depth, width, dip))
        if (ztor > hypo_depth).any() or (dip <= 0).any():
            raise GmwebError("The rupture must dip, and its top must not be below the hypocentre. Change its geometry.")
        rupture = {"mag": mag, "rake": rake, "dip": dip, "width": width, "ztor": ztor, "hypo_depth": hypo_depth}
        site = {"vs30": vs30, "vs30measured": 1.0, "z1pt0": relations.z1pt0(vs30), "z2pt5": relations.z2pt5(vs30)}
        return pd.DataFrame(rupture | _distances(rjb, dip, width, ztor, hypo_depth, hanging_wall) | site | dict(inputs))


def _distances(
    rjb: Floats, dip: Floats, width: Floats, ztor: Floats, hypo_depth: Floats, hanging_wall: bool
) -> dict[str, Floats | float]:
    """In the vertical section across strike, with x from the rupture's top edge towards the hanging wall."""
    across, down = np.cos(np.radians(dip)).round(12), np.sin(np.radians(dip))
    rx = width * across + rjb if hanging_wall else -rjb
    repi = np.abs(rx - (hypo_depth - ztor) * across / down)
    rrup = section_distance(rx, width, across, down, ztor)
    return {"rjb": rjb, "rrup": rrup, "repi": repi, "rhypo": np.hypot(repi, hypo_depth), "rx": rx, "ry0": 0.0}
