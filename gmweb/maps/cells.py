"""Cut the map into cells that neither overlap nor leave gaps, and choose a model to stand for each."""

from dataclasses import dataclass

import numpy as np

from gmweb.arrays import Floats, Ints

# Of normally distributed samples, the ellipse holds this share. The grid leaves out about as many.
COVERAGE = 0.99
_SEEDS_IN_A_RING = 8


@dataclass(frozen=True, eq=False)
class Cells:
    """C cells: closed `outlines`, each (V, 2), `areas` (C,), `centres` (C, 2), and the outline of their `region`."""

    outlines: tuple[Floats, ...]
    areas: Floats
    centres: Floats
    region: Floats
    seeds: Floats

    def cell_of(self, points: Floats) -> Ints:
        """(N,), and -1 outside the region."""
        import shapely
        from scipy.spatial.distance import cdist

        return np.where(
            shapely.contains_xy(shapely.Polygon(self.region), points), cdist(points, self.seeds).argmin(1), -1
        )


def make_cells(points: Floats, kind: str, across: int) -> Cells:
    """They are numbered alike at every period: a grid by rows from the top left, rings outwards from the centre."""
    import shapely

    seeds, outline = _grid(points, across) if kind == "grid" else _rings(points, across // 2)
    region = shapely.Polygon(outline)
    if kind == "grid":
        half = np.ptp(outline, axis=0) / across / 2
        shapes = shapely.box(*(seeds - half).T, *(seeds + half).T)
    else:
        diagram = shapely.voronoi_polygons(shapely.MultiPoint(seeds), extend_to=region, ordered=True)
        shapes = shapely.intersection(shapely.get_parts(diagram), region)
    outlines = tuple(map(shapely.get_coordinates, shapes))
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    return Cells(outlines, shapely.area(shapes), centres, shapely.get_coordinates(region), seeds)


def _grid(points: Floats, across: int) -> tuple[Floats, Floats]:
    (left, bottom), (right, top) = np.quantile(points, [(1 - COVERAGE) / 4, (3 + COVERAGE) / 4], axis=0)
    middles = (np.arange(across) + 0.5) / across
    x, y = np.meshgrid(left + middles * (right - left), top - middles * (top - bottom))
    return np.column_stack([x.ravel(), y.ravel()]), np.array(
        [[left, bottom], [right, bottom], [right, top], [left, top]]
    )


def _rings(points: Floats, n_rings: int) -> tuple[Floats, Floats]:
    """The unit circle goes to the ellipse by the symmetric root of the covariance, which turns it least."""
    values, vectors = np.linalg.eigh(np.cov(points.T))
    stretch = vectors * np.sqrt(-2 * np.log(1 - COVERAGE) * values) @ vectors.T

    def ring(radius: float, n: int) -> Floats:
        turns = 2 * np.pi * np.arange(n) / n
        return points.mean(axis=0) + radius * np.column_stack([np.cos(turns), np.sin(turns)]) @ stretch

    radii = np.arange(1, n_rings + 1) / (n_rings + 0.5)
    return np.vstack([ring(0, 1), *(ring(radius, _SEEDS_IN_A_RING) for radius in radii)]), ring(1, 96)


def nearest_in_cells(vectors: Floats, cell_of: Ints, targets: Floats) -> Ints:
    """(C,) For each cell, the one of its `vectors` (N, D) that is nearest its target (C, D), or -1 if it has none."""
    found = np.full(len(targets), -1)
    for cell, target in enumerate(targets):
        if len(members := np.flatnonzero(cell_of == cell)):
            found[cell] = members[np.sum((vectors[members] - target) ** 2, axis=1).argmin()]
    return found


def cell_means(values: Floats, cell_of: Ints, n_cells: int) -> Floats:
    """(C, ...) from (N, ...), and zero for an empty cell."""
    members = cell_of == np.arange(n_cells)[:, None]
    return members / np.maximum(members.sum(axis=1, keepdims=True), 1) @ values
