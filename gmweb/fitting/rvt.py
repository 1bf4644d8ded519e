"""
Peak motions of a stochastic point source by random vibration theory, for many sources and scenarios at once.

The formulas are those collected in Boore (2003): Brune's spectrum, the peak factor of Cartwright and Longuet-Higgins,
and the rms duration of Boore and Joyner (1984).
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from scipy.constants import g

from gmweb.arrays import Floats
from gmweb.imt import Imt

ROCK_VS30 = 620.0
FREQUENCIES = np.geomspace(0.01, 200, 360)
# g/cm3 and km/s, as in table 2.3 of Kuehn (2010).
_DENSITY, _SPEED, _DAMPING = 2.7, 3.5, 0.05
# Generic rock (Boore and Joyner 1997), by frequency in Hz.
_ROCK = {0.01: 1.0, 0.09: 1.1, 0.16: 1.18, 0.51: 1.42, 0.8: 1.58, 1.25: 1.74, 2.26: 2.06, 3.17: 2.25, 6.05: 2.58}
_ROCK |= {16.6: 3.13, 61.2: 4.0, 100: 4.4}
_AMPLIFICATION = np.interp(np.log(FREQUENCIES), np.log(list(_ROCK)), list(_ROCK.values()))
_Z = (np.arange(16) + 0.5) * 0.28

# stress_drop (bar), kappa (s), q0, q_power, near, far, mag_spreading and hinge (km): numbers, or arrays (S, 1).
Source = Mapping[str, Floats | float]


def fourier_spectrum(source: Source, mag: Floats, rrup: Floats) -> tuple[Floats, Floats]:
    """Of acceleration on rock in g s, (..., N, F), and the duration in s, (..., N)."""
    moment, f = 10 ** (1.5 * mag + 16.05), FREQUENCIES
    corner = 4.9e6 * _SPEED * (source["stress_drop"] / moment) ** (1 / 3)
    km = np.hypot(rrup, 10 ** (0.15 * mag - 0.05))  # Atkinson and Silva (2000)
    near = np.minimum(km, source["hinge"])
    spreading = (
        near ** source["near"] * (km / near) ** source["far"] * (km / 30) ** (source["mag_spreading"] * (mag - 6))
    )
    level = 0.55 * np.sqrt(2) / (4 * np.pi * _DENSITY * _SPEED**3) * 1e-22 / g * moment * spreading
    kappa, q0, power = (np.asarray(source[name])[..., None] for name in ("kappa", "q0", "q_power"))
    filters = _AMPLIFICATION * (2 * np.pi * f) ** 2 * np.exp(-np.pi * kappa * f)
    path = np.exp(km[:, None] * (-np.pi * f ** (1 - power) / (q0 * _SPEED)))
    return level[..., None] * filters * path / (1 + (f / corner[..., None]) ** 2), 1 / corner + 0.05 * km


@lru_cache(16)
def _moment_weights(imts: tuple[Imt, ...]) -> Floats:
    """(F, 3 T), which take a squared spectrum to the moments 0, 2 and 4 of each response."""
    f, omega = FREQUENCIES, 2 * np.pi * FREQUENCIES
    gains = [
        (100 * g / omega) ** 2
        if imt.kind == "PGV"
        else 1 / ((1 - (f * imt.period) ** 2) ** 2 + (2 * _DAMPING * f * imt.period) ** 2)
        for imt in imts
    ]
    return np.array([2 * f * np.log(f[1] / f[0]) * omega**k * gain for k in (0, 2, 4) for gain in gains]).T


def ln_peaks(source: Source, mag: Floats, rrup: Floats, imts: Sequence[Imt]) -> Floats:
    """(..., N, T), in ln g or ln cm/s."""
    spectrum, duration = fourier_spectrum(source, mag, rrup)
    m0, m2, m4 = np.split(spectrum**2 @ _moment_weights(tuple(imts)), 3, axis=-1)
    duration = duration[..., None]
    bandwidth, extrema = m2 / np.sqrt(m0) / np.sqrt(m4), np.maximum(np.sqrt(m4 / m2) * duration / np.pi, 2)
    above = -np.expm1(extrema[..., None] * np.log1p(-bandwidth[..., None] * np.exp(-(_Z**2))))
    ratio = np.array([imt.period for imt in imts]) / duration
    rms_duration = duration * (1 + ratio / (2 * np.pi * _DAMPING * (1 + ratio**3 / 3)))
    return np.log(np.sqrt(2) * above.sum(axis=-1) * (_Z[1] - _Z[0]) * np.sqrt(m0 / rms_duration))
