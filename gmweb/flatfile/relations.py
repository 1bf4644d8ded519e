"""
Published relations for predictors that a flatfile or a scenario lacks. Lengths are in km unless stated.

The choice follows Kaklamanos, Baise and Boore (2011), Earthquake Spectra 27(4), 1219-1235.
"""

import numpy as np

from gmweb.arrays import Floats

# Their source-to-site azimuth for a footwall site. It switches hanging-wall terms off.
FOOTWALL_AZIMUTH = -50.0


def _by_style(rake: Floats, strike_slip: Floats | float, normal: Floats | float, reverse: Floats | float) -> Floats:
    return np.select(
        [(np.abs(rake) < 30) | (np.abs(rake) > 150), rake < 0, rake > 0], [strike_slip, normal, reverse], np.nan
    )


def dip(rake: Floats) -> Floats:
    """Degrees."""
    return _by_style(rake, 90.0, 50.0, 40.0)


def width(mag: Floats, rake: Floats) -> Floats:
    """Down-dip rupture width of Wells and Coppersmith (1994)."""
    return 10 ** _by_style(rake, -0.76 + 0.27 * mag, -1.14 + 0.35 * mag, -1.61 + 0.41 * mag)


def area(mag: Floats, rake: float) -> Floats:
    """Rupture area of Wells and Coppersmith (1994), in square km, with the styles divided as OpenQuake divides them."""
    a, b = (-3.42, 0.90) if not 45 < abs(rake) < 135 else (-3.99, 0.98) if rake > 0 else (-2.87, 0.82)
    return 10 ** (a + b * mag)


def ztor(hypo_depth: Floats, width: Floats, dip: Floats) -> Floats:
    """The hypocentre lies 60 % of the way down the rupture."""
    return np.maximum(hypo_depth - 0.6 * width * np.sin(np.radians(dip)), 0)


def _sin_cos(azimuth: Floats | float) -> tuple[Floats, Floats]:
    """With the cosine's sign dropped, and exact zeros along and across strike."""
    angle = np.radians(np.asarray(azimuth, dtype=float))
    return np.sin(angle).round(15), np.abs(np.cos(angle)).round(15)


def rx(rjb: Floats, azimuth: Floats | float = FOOTWALL_AZIMUTH, across: Floats | float = 0.0) -> Floats:
    """
    The azimuth runs from the strike to the site, at the nearest point of the rupture's top edge.

    `across` is the width of the rupture seen from above. A site over the rupture is put over its middle.
    """
    sin, cos = _sin_cos(azimuth)
    with np.errstate(divide="ignore", invalid="ignore"):
        off_the_end = rjb * sin / cos
        beyond = across * sin**2 + sin * np.sqrt(rjb**2 - (across * cos) ** 2)
    hanging = np.select([rjb == 0, off_the_end <= across], [across / 2, off_the_end], beyond)
    return np.where(sin > 0, hanging, rjb * sin) + 0.0


def ry0(rjb: Floats, azimuth: Floats | float = FOOTWALL_AZIMUTH, rx: Floats | float = np.nan) -> Floats:
    """
    On the footwall Rjb is measured from the top edge, as the azimuth is, and Ry0 is its part along strike.

    On the hanging wall Rjb starts nearer the site, so Ry0 comes from Rx. It cannot exceed Rjb.
    """
    sin, cos = _sin_cos(azimuth)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((sin > 0) & (rx > 0), np.fmin(rx * cos / sin, rjb), rjb * cos).round(9)


def ry0_on_hanging_wall(rjb: Floats, rx: Floats, across: Floats) -> Floats:
    """With no azimuth: what is left of Rjb after its part across strike. NaN on the footwall."""
    return np.where(rx > 0, np.sqrt(np.maximum(rjb**2 - np.maximum(rx - across, 0) ** 2, 0)), np.nan)


def z1pt0(vs30: Floats, japan: bool = False) -> Floats:
    """Metres. Chiou and Youngs (2014), for California or Japan."""
    if japan:
        return np.exp(-5.23 / 2 * np.log((vs30**2 + 412.39**2) / (1360**2 + 412.39**2)))
    return np.exp(-7.15 / 4 * np.log((vs30**4 + 570.94**4) / (1360**4 + 570.94**4)))


def z2pt5(vs30: Floats, japan: bool = False) -> Floats:
    """Campbell and Bozorgnia (2014), for California or Japan."""
    return np.exp(5.359 - 1.102 * np.log(vs30) if japan else 7.089 - 1.144 * np.log(vs30))


BASINS = {"z1pt0": z1pt0, "z2pt5": z2pt5}
