"""Which mix-up of units would give a factor. Most factors fit none, and then no message should blame the units."""

import math

from scipy.constants import g

_FACTORS = {
    "g": {g: "m/s2 and g", 100.0: "%g and g, or cm and m", 100 * g: "cm/s2 and g"},
    "cm/s": {10.0: "mm/s and cm/s", 100.0: "m/s and cm/s"},
}


def mix_up(ln_factor: float, unit: str = "g", exact: bool = False) -> str:
    """
    A sentence with a leading space, or nothing. `unit` is gmweb's own for the motion.

    Unless the factor is `exact`, it also holds a real difference from the GMPEs. Nature can come near a factor of ten,
    so that one must fit more closely.
    """
    for factor, units in _FACTORS.get(unit, {}).items():
        if abs(abs(ln_factor) - math.log(factor)) <= math.log(1.15 if exact else 1.5 if factor < 50 else 2):
            return f" A mix-up of {units} would give a factor of {factor:.0f}."
    return ""
