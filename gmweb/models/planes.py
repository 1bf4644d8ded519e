"""Distances from a site to rectangular ruptures, on a flat Earth. Lengths are in km and angles in degrees."""

import numpy as np

from gmweb.arrays import Floats


def section_distance(rx: Floats, width: Floats, across: Floats, down: Floats, ztor: Floats) -> Floats:
    """To the rupture, in the vertical section across strike. `across` and `down` are its dip's cosine and sine."""
    nearest = np.clip(rx * across - ztor * down, 0, width)  # how far down dip the rupture comes closest
    return np.hypot(rx - nearest * across, ztor + nearest * down)


def plane_distances(
    along: Floats, rx: Floats, length: Floats, width: Floats, dip: Floats | float, ztor: Floats
) -> dict[str, Floats]:
    """The site lies `along` strike from the start of the top edge, and `rx` from it towards the hanging wall."""
    across, down = np.cos(np.radians(dip)), np.sin(np.radians(dip))
    ry0 = np.abs(along - np.clip(along, 0, length))
    return {
        "rjb": np.hypot(ry0, rx - np.clip(rx, 0, width * across)),
        "rrup": np.hypot(ry0, section_distance(rx, width, across, down, ztor)),
        "rx": rx,
        "ry0": ry0,
    }
