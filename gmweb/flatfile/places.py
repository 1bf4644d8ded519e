"""Places on the globe. Longitudes may run from -180 or from 0, and a region may span the antimeridian."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gmweb.arrays import Floats, Mask
from gmweb.errors import GmwebError
from gmweb.options import as_number, limits

# The columns with the longitude and the latitude.
COORDINATES = {"earthquake": ("hypo_lon", "hypo_lat"), "station": ("lon", "lat")}
AREAS = {"area": "earthquake", "station_area": "station"}
_EARTH_KM = 6371.0


@dataclass(frozen=True)
class Circle:
    lon: float
    lat: float
    km: float
    name = "within"
    kind = "earthquake"

    def __str__(self) -> str:
        east = float(east_of(self.lon, -180))
        place = f"{abs(east):g}°{'EW'[east < 0]}, {abs(self.lat):g}°{'NS'[self.lat < 0]}"
        return f"Epicentre within {self.km:g} km of {place}"

    def argument(self) -> list[float]:
        return [self.lon, self.lat, self.km]

    def holds(self, lon: Floats, lat: Floats) -> Mask:
        """By the haversine formula."""
        phi, own = np.radians(lat), np.radians(self.lat)
        half = np.sin((phi - own) / 2) ** 2 + np.cos(phi) * np.cos(own) * np.sin(np.radians(lon - self.lon) / 2) ** 2
        return 2 * _EARTH_KM * np.arcsin(np.sqrt(np.clip(half, 0, 1))) <= self.km + 1e-9

    def outline(self) -> tuple[Floats, Floats]:
        azimuth, arc, own = np.linspace(0, 2 * np.pi, 181), self.km / _EARTH_KM, np.radians(self.lat)
        sine = np.clip(np.sin(own) * np.cos(arc) + np.cos(own) * np.sin(arc) * np.cos(azimuth), -1, 1)
        turn = np.arctan2(np.sin(azimuth) * np.sin(arc) * np.cos(own), np.cos(arc) - np.sin(own) * sine)
        return self.lon + np.degrees(np.unwrap(turn)), np.degrees(np.arcsin(sine))


@dataclass(frozen=True)
class Area:
    """Its sides are straight in longitude and latitude, and each goes the short way round."""

    name: str
    corners: tuple[tuple[float, float], ...]

    @property
    def kind(self) -> str:
        return AREAS[self.name]

    def __str__(self) -> str:
        return f"{'Station' if self.kind == 'station' else 'Epicentre'} in an area of {len(self.corners)} corners"

    def argument(self) -> list[list[float]]:
        return [list(own) for own in self.corners]

    def outline(self) -> tuple[Floats, Floats]:
        lon, lat = np.array([*self.corners, self.corners[0]]).T
        return np.unwrap(lon, period=360), lat

    def shape(self) -> Any:
        """A lasso often crosses itself."""
        import shapely

        return shapely.make_valid(shapely.Polygon(np.column_stack(self.outline())), method="structure")

    def holds(self, lon: Floats, lat: Floats) -> Mask:
        """The edge is inside, whatever a turn of 360 degrees does to the last digit."""
        import shapely

        shape = self.shape().buffer(1e-9, join_style="mitre")
        return shapely.intersects_xy(shape, east_of(lon, shape.bounds[0]), lat)


def east_of(lon: Floats | float, west: float) -> Floats:
    """The same meridians, from `west` up to 360 degrees east of it."""
    return lon - 360 * np.floor((lon - west) / 360)


def western_edge(lon: Floats) -> float:
    """Of the narrowest band of longitudes that holds them all."""
    ordered = np.unique(east_of(lon, -180))
    return float(ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()])


def _flat(given: Any) -> list[Any]:
    if isinstance(given, str):
        return re.findall(r"[^\s,;()]+", given)
    return [part for own in given for part in _flat(own)] if isinstance(given, Iterable) else [given]


def parse_circle(given: Any) -> Circle:
    if len(parts := _flat(given)) != 3:
        raise GmwebError("A circle takes a longitude, a latitude and a radius in km, as in --within 22.4 38.1 200.")
    return Circle(
        as_number(parts[0], "The circle's longitude", -180, 360),
        as_number(parts[1], "The circle's latitude, which comes second,", -90, 90),
        as_number(parts[2], "The circle's radius in km", 0, 20_016),
    )


def parse_area(name: str, given: Any) -> Area:
    parts = _flat(given)
    if len(parts) % 2 or not 3 <= len(parts) / 2 <= limits.CORNERS.most:
        raise GmwebError(
            f"An area takes from 3 to {limits.CORNERS} corners, each a longitude and a latitude. "
            f"For a column called {name}, write {name.capitalize()}."
        )
    corners = tuple(
        (as_number(lon, "A corner's longitude", -360, 360), as_number(lat, "A corner's latitude", -90, 90))
        for lon, lat in zip(parts[::2], parts[1::2], strict=True)
    )
    area = Area(name, corners)
    lon, _ = area.outline()
    if abs(lon[-1] - lon[0]) > 180 or area.shape().area == 0:
        raise GmwebError(
            "The area's corners enclose nothing. Give them in order around it, with under 180° between neighbours."
        )
    return area


def drawn_corners(x: Iterable[float], y: Iterable[float]) -> list[list[float]]:
    """From a lasso's path, or a box's two corners. A box wider than 180 degrees gets more, so that no side flips."""
    path = np.column_stack([list(x), np.clip(list(y), -90, 90)])
    if len(path) == 2:
        along = np.linspace(path[0, 0], path[1, 0], 2 + int(np.ptp(path[:, 0]) // 170))
        path = np.array([*((own, path[0, 1]) for own in along), *((own, path[1, 1]) for own in along[::-1])])
    return np.column_stack([east_of(path[:, 0], -180), path[:, 1]]).round(4).tolist()
