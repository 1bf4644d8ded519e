"""Places for labels that overlap neither each other nor any marker. Everything is in pixels, with y upwards."""

import html
from collections.abc import Sequence

import numpy as np

from gmweb.arrays import Floats

FONT_SIZE, HEIGHT = 13, 19
_GAPS, _ANGLES = np.arange(2, 400, 9), np.linspace(0, 2 * np.pi, 24, endpoint=False)
# What it costs, as pixels of distance, for a label's line to pass through another label, and to leave the frame.
_CROSSING, _OUTSIDE = 45, 1000


def width_of(text: str) -> float:
    """A little over that in the usual sans-serif fonts."""

    def share(letter: str) -> float:
        wide = letter in "MWmw%@…" or ord(letter) > 0x2E00
        return 1 if wide else 0.35 if letter in " .,()iljtfrI" else 0.76 if letter.isupper() else 0.6

    return FONT_SIZE * sum(map(share, html.unescape(text))) + 6


def label_offsets(points: Floats, radii: Floats, texts: Sequence[str], frame: Floats) -> Floats:
    """
    From each of the first K of `points` (N, 2) to the centre of its label, (K, 2). `frame` is the width and height.

    Larger markers choose first, and each takes the nearest free place.
    """
    centres, halves = points.copy(), np.column_stack([radii, radii])
    offsets, lines = np.zeros((len(texts), 2)), np.empty((0, 2))
    directions, along = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]), np.linspace(0, 1, 12)[:, None]
    for at in np.argsort(-radii[: len(texts)], kind="stable"):
        half = np.array([width_of(texts[at]), HEIGHT]) / 2
        reach = ((radii[at] + _GAPS)[:, None, None] * directions).reshape(-1, 2)
        shifts = reach + half * np.tile(np.clip(2 * directions, -1, 1), (len(_GAPS), 1))
        tried, paths = points[at] + shifts, points[at] + reach[:, None] * along
        taken = _overlap(tried, centres, halves + half).any(axis=-1)
        crossed = _overlap(paths, centres[len(points) :], halves[len(points) :]).any(axis=1).sum(axis=-1)
        crossed += _overlap(tried, lines, half).any(axis=-1)
        outside = ((tried < half) | (tried > frame - half)).any(axis=1)
        best = np.argmin(np.where(taken, np.inf, np.hypot(*reach.T) + _CROSSING * crossed + _OUTSIDE * outside))
        offsets[at], lines = shifts[best], np.vstack([lines, paths[best]])
        centres, halves = np.vstack([centres, tried[best]]), np.vstack([halves, half])
    return offsets


def _overlap(points: Floats, centres: Floats, halves: Floats) -> np.ndarray:
    """Whether each of `points` (..., 2) is in each box, (..., B)."""
    apart = np.abs(points[..., None, :] - centres) < halves
    return apart[..., 0] & apart[..., 1]
