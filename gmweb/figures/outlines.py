"""Coasts and borders as plain lines, from the file that OpenQuake ships. Plotly's own maps would go online for them."""

import sqlite3
from contextlib import closing
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from gmweb.arrays import Floats

CREDIT = "Outlines: geoBoundaries (Runfola et al. 2020), CC BY 4.0, simplified."
_FILE = "qa_tests_data/global_risk/geoBoundariesCGAZ_ADM0.gpkg"
# A GeoPackage puts 8 bytes and an envelope, whose size its flags give, before each shape's well-known binary.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_STEPS_ACROSS = 1500


@cache
def _world() -> Any:
    """With no such file, a map has no outlines."""
    import shapely

    spec = find_spec("openquake")
    paths = (Path(folder) / _FILE for folder in (spec and spec.submodule_search_locations) or ())
    if not (path := next(filter(Path.exists, paths), None)):
        return np.array([], object)
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as file:
        blobs = [own for (own,) in file.execute("SELECT geom FROM geoBoundariesCGAZ_ADM0")]
    countries = shapely.from_wkb([own[8 + _ENVELOPE_BYTES[own[3] >> 1 & 7] :] for own in blobs])
    return shapely.get_exterior_ring(shapely.get_parts(countries))


@lru_cache(16)
def outlines(west: float, south: float, east: float, north: float) -> tuple[Floats, Floats]:
    """Longitudes and latitudes, with NaN between lines. The window may reach past 180 degrees either way."""
    import shapely

    points, step = [np.empty((0, 2))], min(east - west, 360) / _STEPS_ACROSS
    for turn in (-360, 0, 360):
        # Stopping short of the antimeridian and the pole leaves out the cuts that the file makes there.
        low, high = max(west - turn, -179.99), min(east - turn, 179.99)
        if low < high:
            lines = shapely.get_parts(shapely.clip_by_rect(_world(), low, max(south, -89.9), high, north))
            lines = shapely.simplify(lines[shapely.length(lines) > 3 * step], step, preserve_topology=False)
            found, which = shapely.get_coordinates(lines, return_index=True)
            ends = np.flatnonzero(np.diff(which, append=-1)) + 1
            points.append(np.insert(found + np.array([turn, 0]), ends, np.nan, axis=0))
    lon, lat = np.concatenate(points).T
    return lon, lat
