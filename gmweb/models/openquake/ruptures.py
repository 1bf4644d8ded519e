"""The ruptures of a source model, made by hazardlib, as a site sees them."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gmweb import progress
from gmweb.arrays import Floats
from gmweb.errors import GmwebError, OverLimit
from gmweb.models.openquake.engine import engine, reason
from gmweb.models.planes import plane_distances
from gmweb.models.source_model import ListedSource
from gmweb.options import limits

MAGNITUDE_BIN = 0.1
_MOST_CELLS = 4e6
# The longest rupture that a point is taken to have, from its middle, in km.
_HALF_RUPTURE = 250


@dataclass(frozen=True)
class Survey:
    """Ruptures count within an Rrup of `reach` km of the site. Faults get a `mesh`, and areas a `grid`, in km."""

    lon: float
    lat: float
    reach: float
    mesh: float
    grid: float

    def place(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """How many km east and north of the site, with true distances and bearings from it."""
        km, bearing = _seen_from(self.lon, self.lat, lon, lat)
        return km * np.sin(bearing), km * np.cos(bearing)


def _seen_from(lon: Any, lat: Any, other_lon: Any, other_lat: Any) -> tuple[Floats, Floats]:
    """The distance in km, and the bearing in radians, on the engine's sphere."""
    apart, lat, other = np.radians(np.subtract(other_lon, lon)), np.radians(lat), np.radians(other_lat)
    east = np.sin(apart) * np.cos(other)
    north = np.cos(lat) * np.sin(other) - np.sin(lat) * np.cos(other) * np.cos(apart)
    up = np.sin(lat) * np.sin(other) + np.cos(lat) * np.cos(other) * np.cos(apart)
    return 6371.0 * np.arctan2(np.hypot(east, north), up), np.arctan2(east, north)


@contextmanager
def _naming(what: object) -> Iterator[None]:
    try:
        with engine():
            yield
    except GmwebError:
        raise
    except Exception as error:
        why = reason(error).replace(" of None", "").replace("None: ", "").rstrip(".")
        advice = "Set a finer mesh (--hazard mesh=KM)." if "mesh spacing" in why else "Correct it."
        raise GmwebError(f"OpenQuake cannot read {what}: {why}. {advice}") from None


def make_ruptures(data: bytes, listed: Sequence[ListedSource], survey: Survey) -> pd.DataFrame:
    """A row for each, with its predictors, its annual `rate`, and its `source` by id. There may be none."""
    with _naming("the source model"):
        from openquake.hazardlib import nrml
        from openquake.hazardlib.sourceconverter import SourceConverter

        converter = SourceConverter(1.0, survey.mesh, survey.mesh, MAGNITUDE_BIN, survey.grid)
        model = nrml.read(io.BytesIO(data.lstrip(b" \t\r\n"))).sourceModel
    nodes = [own for group in model for own in (group if group.tag.endswith("Group") else [group])]
    work, counts = [], {True: 0, False: 0}
    for about, node in zip(listed, nodes, strict=True):
        with _naming(f"the source model's {about}"):
            parts = _in_reach(about, node, converter, survey)
            counts[about.is_fault] += sum(own.count_ruptures() for own in parts)
        if counts[True] > limits.FAULT_RUPTURES.most or sum(counts.values()) > limits.RUPTURES.most:
            raise OverLimit(
                f"With {about}, the sources in reach have over {limits.RUPTURES} ruptures, or over "
                f"{limits.FAULT_RUPTURES} on faults. Set a shorter reach, or a coarser mesh or grid. "
                f"Or: {limits.SOURCE_MODEL.advice}"
            )
        work += [(about, parts[at : at + 100]) for at in range(0, len(parts), 100)]

    def make(item: tuple[ListedSource, list[Any]]) -> pd.DataFrame:
        with _naming(f"the source model's {item[0]}"):
            found = pd.DataFrame((_of_faults if item[0].is_fault else _of_points)(item[1], survey))
        return found[(found.rrup <= survey.reach) & (found.rate > 0)].assign(source=item[0].id, trt=item[0].region)

    tables = progress.each(make, work, "Making ruptures")
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _in_reach(about: ListedSource, node: Any, converter: Any, survey: Survey) -> list[Any]:
    """A fault, or the points of any other source. One that is too large to build is refused unbuilt."""
    east, north = survey.place(*about.outline.T)
    length, is_fault = np.hypot(np.diff(east), np.diff(north)).sum(), about.is_fault
    span = np.hypot(np.ptp(east), np.ptp(north))
    cells = length * 200 / survey.mesh**2 if is_fault else span**2 / 2 / max(about.grid or survey.grid, 1e-9) ** 2
    if (is_fault or about.tag == "areaSource") and cells > _MOST_CELLS:
        raise GmwebError(f"The source model's {about} is too large for its spacing. Set a coarser mesh or grid.")
    source, nearest = converter.convert_node(node), np.hypot(east, north).min()
    if source is None or nearest - (span if about.tag != "multiPointSource" else 0) > survey.reach + _HALF_RUPTURE:
        return []
    if is_fault:
        outline = source.polygon  # of its surface
        return [source] * bool(_to_outline(*survey.place(outline.lons, outline.lats)) <= survey.reach + 10)
    points = [source] if about.tag == "pointSource" else list(source)
    km = np.hypot(*survey.place(*np.reshape([(own.location.x, own.location.y) for own in points], (-1, 2)).T))
    radius = points[0].max_radius(survey.reach) if about.tag == "areaSource" and points else _HALF_RUPTURE
    return [own for own, far in zip(points, km, strict=True) if far <= survey.reach + radius]


def _to_outline(east: Floats, north: Floats) -> float:
    import shapely

    return float(shapely.MultiPoint(np.column_stack([east, north])).convex_hull.distance(shapely.Point(0, 0)))


def _of_points(points: Sequence[Any], survey: Survey) -> dict[str, Floats]:
    """Without compiled code, hazardlib's own distances to these planes would take a millisecond each."""
    from openquake.hazardlib.geo.utils import spherical_to_cartesian

    made = [(mag, own) for point in points for mag, [own] in point.get_planar().items()]
    planes = np.concatenate([own for _, own in made])
    (lon, lat, ztor), (width, length, share) = planes["corners"][:, :, 0].T, planes["wlr"].T
    (strike, dip, rake), (hypo_lon, hypo_lat, depth) = planes["sdr"].T, planes["hypo"].T
    km, bearing = _seen_from(lon, lat, survey.lon, survey.lat)
    turn, repi = bearing - np.radians(strike), np.hypot(*survey.place(hypo_lon, hypo_lat))
    to_site = spherical_to_cartesian(survey.lon, survey.lat, 0.0) - planes["xyz"][:, :, 0]
    off, along, down = (np.sum(to_site * planes[axis], axis=1) for axis in ("normal", "uv1", "uv2"))
    rrup = np.linalg.norm([off, along - np.clip(along, 0, length), down - np.clip(down, 0, width)], axis=0)
    rates = [rate for point in points for _, rate in point.get_annual_occurrence_rates()]
    mag, rate = np.repeat([[round(own, 3) for own, _ in made], rates], [len(own) for _, own in made], axis=1)
    return {
        "mag": mag, "rake": rake, "dip": dip, "strike": strike, "width": width, "ztor": ztor,
        "zbot": planes["corners"][:, 2, 3], "hypo_lon": hypo_lon, "hypo_lat": hypo_lat, "hypo_depth": depth,
        "repi": repi, "rhypo": np.hypot(repi, depth), "rate": rate * share,
        **plane_distances(km * np.cos(turn), km * np.sin(turn), length, width, dip, ztor), "rrup": rrup,
    }  # fmt: skip


def _of_faults(faults: Sequence[Any], survey: Survey) -> dict[str, Floats]:
    from openquake.hazardlib.calc.filters import get_distances
    from openquake.hazardlib.site import SiteCollection

    site = SiteCollection.from_points([survey.lon], [survey.lat])
    distances = ("rrup", "rjb", "rx", "ry0", "repi", "rhypo")
    names = ("mag", "rake", "dip", "strike", "width", "ztor", "zbot", "hypo_lon", "hypo_lat", "hypo_depth", "rate")

    def row(own: Any) -> list[float]:
        plane, hypocentre = own.surface, own.hypocenter
        return [
            round(own.mag, 3), own.rake, plane.get_dip(), plane.get_strike(), plane.get_width(),
            plane.get_top_edge_depth(), plane.mesh.depths.max(), hypocentre.x, hypocentre.y, hypocentre.z,
            own.occurrence_rate, *(get_distances(own, site, name).item() for name in distances),
        ]  # fmt: skip

    rows = np.array([row(own) for fault in faults for own in fault.iter_ruptures()], dtype=float)
    return dict(zip((*names, *distances), rows.reshape(-1, len(names) + len(distances)).T, strict=True))
