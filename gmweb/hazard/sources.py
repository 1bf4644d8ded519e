"""The site and its sources, and the ruptures that they give."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.flatfile import mechanisms, relations
from gmweb.flatfile.columns import Column
from gmweb.flatfile.small_table import read_small_table
from gmweb.models.planes import plane_distances
from gmweb.models.scenario_table import ScenarioTable, records_of
from gmweb.models.scenarios import LIMITS, Scenario
from gmweb.options import limits, number, numbers, one_of, parse_options, text

MAGNITUDE_BIN = 0.1
_RINGS = 60
_MOST_SOURCES = limits.SOURCES.most
# Of a point rupture, in km.
_WIDTH = 0.01
# A finite rupture's length over its width, until it fills its layer.
ASPECT_RATIO = 1.5
_STRIKES = 8
GEOMETRIES = {"points": "Points", "finite": "Finite ruptures"}
FRACTILE_RULES = {"auto": "As the sources suggest", "steps": "In steps", "openquake": "As OpenQuake interpolates"}


@dataclass(frozen=True)
class HazardOptions:
    """
    `truncation` is in sigmas, and `return_periods` in years. `geometry` is that of the circles' ruptures.

    A source model counts to an Rrup of `reach` km. Its faults get a `mesh` and its areas a `grid`, in km.
    """

    vs30: float = number(1100.0, *LIMITS["vs30"])
    truncation: float | None = number(None, 0.5, 99)
    return_periods: tuple[float, ...] = numbers((475.0, 2475.0, 10_000.0), 1, 1e8)
    geometry: str = one_of("points", GEOMETRIES)
    fractiles: str = one_of("auto", FRACTILE_RULES)
    reach: float = number(300.0, 10, 1000)
    mesh: float = number(2.0, 0.5, 50)
    grid: float = number(10.0, 0.5, 100)

    def __post_init__(self) -> None:
        if not 0 < len(self.return_periods) == len(set(self.return_periods)) <= 8:
            raise GmwebError("Give from 1 to 8 return periods, each once.")


@dataclass(frozen=True)
class SeismicSource:
    """
    A circle whose centre is `distance` km from the site, or with no `radius` a point. `rate` is a year, from `mag_min`.

    The defaults are those of figure 3.11 of Kuehn (2010), which gives neither a rate nor a depth.
    """

    name: str = text("Area")
    distance: float = number(0.0, 0, 1000)
    radius: float = number(140.0, 0, 500)
    depth: float = number(10.0, 0.1, 700)
    mechanism: str = one_of("NF", mechanisms.RAKES)
    rate: float = number(0.1, 0, 1e4)
    b_value: float = number(1.0, 0.01, 3)
    mag_min: float = number(5.0, 3, 9.5)
    mag_max: float = number(8.0, 3, 9.5)

    def __post_init__(self) -> None:
        if self.mag_max < self.mag_min:
            raise GmwebError(f"Source '{self.name}' has its mag_max below its mag_min. Swap them.")

    def magnitudes(self) -> tuple[Floats, Floats]:
        """The middles of the bins of a doubly truncated Gutenberg-Richter distribution, and their shares."""
        if self.mag_max == self.mag_min:
            return np.array([self.mag_min]), np.ones(1)
        edges = np.linspace(
            self.mag_min, self.mag_max, 1 + max(round((self.mag_max - self.mag_min) / MAGNITUDE_BIN), 1)
        )
        shares = -np.diff(10 ** (-self.b_value * edges))
        return ((edges[1:] + edges[:-1]) / 2).round(10), shares / shares.sum()

    def distances(self) -> tuple[Floats, Floats]:
        """Of rings around the site, narrower near it, and the share of the circle in each."""
        if self.radius < 0.01:
            return np.array([self.distance]), np.ones(1)
        ends = np.array([max(self.distance - self.radius, 0), self.distance + self.radius])
        edges = self.depth * np.sinh(np.linspace(*np.arcsinh(ends / self.depth), _RINGS + 1))  # type: ignore[call-overload]
        shares = np.maximum(np.diff(_overlap(edges, self.radius, self.distance)), 0)
        return np.sqrt((edges[1:] ** 2 + edges[:-1] ** 2) / 2), shares / shares.sum()

    def strikes(self) -> Floats:
        """
        (rings, S) in degrees, for ruptures due east of the site. A point has the site on its footwall.

        An area has every strike. Those that mirror each other are one, and each ring's lie between the last ring's.
        """
        rings = len(self.distances()[0])
        offsets = (0.5 + np.arange(rings) * (np.sqrt(5) - 1) / 2) % 1
        return (np.arange(_STRIKES) + offsets[:, None]) * 180 / _STRIKES if rings > 1 else np.zeros((1, 1))

    @property
    def bottom(self) -> float:
        """Of the layer that holds its finite ruptures, which reaches the surface."""
        return max(20.0, 2 * self.depth)


DEFAULT_SOURCES = (SeismicSource(),)


def _overlap(reach: Floats, radius: float, apart: float) -> Floats:
    """The area that circles of each `reach` around the site share with one of `radius`, `apart` from it."""
    if apart < 1e-6:
        return np.pi * np.minimum(reach, radius) ** 2

    def segment(own: Floats | float, other: Floats | float) -> Floats:
        angle = np.arccos(np.clip((apart**2 + own**2 - other**2) / (2 * apart * np.maximum(own, 1e-12)), -1, 1))
        return own**2 * (angle - np.sin(2 * angle) / 2)

    return segment(reach, radius) + segment(radius, reach)


def parse_sources(given: Any) -> tuple[SeismicSource, ...]:
    """From a file's bytes, a DataFrame or mappings."""
    if isinstance(given, bytes):
        units = {"distance": "km", "radius": "km", "depth": "km", "rate": "1/yr", "mag_min": "Mw", "mag_max": "Mw"}
        columns = {
            own.name: Column(own.name, units.get(own.name, ""), text=own.type is str, share=own.name == "rate")
            for own in fields(SeismicSource)
        }
        given = read_small_table(given, columns, list(columns), "A table of sources")
        given["mechanism"] = [mechanisms.mechanism_code(text) or text for text in given.mechanism]
    rows = given.to_dict("records") if isinstance(given, pd.DataFrame) else given
    if not isinstance(rows, list | tuple) or len(rows) > _MOST_SOURCES:
        raise GmwebError(f"Sources must be a table or a list of up to {_MOST_SOURCES}, as in [{{'radius': 100}}].")
    return tuple(parse_options(SeismicSource, row, f"Source {at + 1}'s") for at, row in enumerate(rows))


def ruptures(
    sources: Sequence[SeismicSource], scenarios: ScenarioTable, vs30: float, finite: bool = False
) -> pd.DataFrame:
    """Every predictor, with `mechanism`, the annual `rate` and the name of its `source`."""
    parts = [(_finite_ruptures if finite else _point_ruptures)(own, vs30) for own in sources if own.rate]
    if scenarios:
        table = pd.DataFrame(asdict(own) | {"vs30": vs30, "rate": rate} for own, rate in scenarios if rate)
        parts.append(records_of(table).assign(source="Table of scenarios"))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _point_ruptures(source: SeismicSource, vs30: float) -> pd.DataFrame:
    (mag, by_mag), (repi, by_ring) = source.magnitudes(), source.distances()
    mag, repi = (own.ravel() for own in np.meshgrid(mag, repi, indexing="ij"))
    scenario = Scenario(vs30=vs30, hypo_depth=source.depth, mechanism=source.mechanism)
    # From a point the site is on the footwall. Over an area, steps of the golden angle spread its azimuth evenly.
    azimuth = np.pi * (3 - np.sqrt(5)) * np.arange(len(mag)) * (len(by_ring) > 1)
    return scenario.records(inputs={"width": _WIDTH, "ztor": source.depth}, mag=mag, rjb=repi).assign(
        repi=repi,
        rrup=np.hypot(repi, source.depth),
        rhypo=np.hypot(repi, source.depth),
        rx=-repi * np.cos(azimuth),
        ry0=np.abs(repi * np.sin(azimuth)),
        mechanism=source.mechanism,
        rate=source.rate * np.outer(by_mag, by_ring).ravel(),
        source=source.name,
    )


def _finite_ruptures(source: SeismicSource, vs30: float) -> pd.DataFrame:
    """As OpenQuake makes them for a point: centred on the hypocentre, then moved along the dip to fit the layer."""
    (mags, by_mag), (rings, by_ring), strikes = source.magnitudes(), source.distances(), source.strikes()
    grids = np.broadcast_arrays(
        mags[:, None, None], rings[:, None], np.radians(strikes), np.outer(by_mag, by_ring)[..., None]
    )
    mag, repi, strike, share = (own.ravel() for own in grids)
    rake = mechanisms.RAKES[source.mechanism]
    dip, area = float(relations.dip(np.array(rake))), relations.area(mag, rake)
    down = np.sin(np.radians(dip))
    width = np.minimum(np.sqrt(area / ASPECT_RATIO), source.bottom / down)
    ztor = np.clip(source.depth - width * down / 2, 0, np.maximum(source.bottom - width * down, 0))
    along = area / width / 2 - repi * np.sin(strike)
    rx = (source.depth - ztor) / np.tan(np.radians(dip)) - repi * np.cos(strike)
    scenario = Scenario(vs30=vs30, hypo_depth=source.depth, mechanism=source.mechanism)
    return scenario.records(mag=mag, rjb=repi).assign(
        **plane_distances(along, rx, area / width, width, dip, ztor),
        width=width,
        ztor=ztor,
        repi=repi,
        rhypo=np.hypot(repi, source.depth),
        mechanism=source.mechanism,
        rate=source.rate * share / strikes.shape[1],
        source=source.name,
    )
