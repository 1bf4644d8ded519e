"""The columns of a record, named as in OpenQuake so that any GMPE finds what it requires."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Column:
    """
    A value outside `low` to `high` (ends included) is physically impossible. Some files sign a `signless` one.

    A `share` may be written as 60% or 1/475, and a coordinate with the letters of its `compass`.
    """

    label: str
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    text: bool = False
    flag: bool = False
    signless: bool = False
    whole: bool = False
    share: bool = False
    compass: str = ""

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def _distance(label: str, low: float = 0) -> Column:
    return Column(label, "km", low, 20_000)


# Every flatfile has these, in this order, with gaps where the file has no value.
STANDARD = {
    "record_id": Column("Record", text=True),
    "event_id": Column("Earthquake id", text=True),
    "station_id": Column("Station id", text=True),
    "event_time": Column("Origin time", text=True),
    "region_name": Column("Region", text=True),
    "mag": Column("Magnitude", "Mw", -3, 10),
    "rake": Column("Rake", "deg", -360, 360),
    "mechanism": Column("Mechanism", text=True),
    "dip": Column("Dip", "deg", 0, 90),
    "ztor": Column("Depth to top of rupture", "km", -10, 800),
    "width": Column("Rupture width", "km", 0, 1000),
    "hypo_depth": Column("Hypocentral depth", "km", -10, 800),
    "repi": _distance("Repi"),
    "rhypo": _distance("Rhypo"),
    "rjb": _distance("Rjb"),
    "rrup": _distance("Rrup"),
    "rx": _distance("Rx", low=-20_000),
    "ry0": replace(_distance("Ry0"), signless=True),
    "vs30": Column("Vs30", "m/s", 10, 5000),
    "vs30measured": Column("Vs30 is measured", low=0, high=1, flag=True),
    "z1pt0": Column("Z1.0", "m", 0, 30_000),
    "z2pt5": Column("Z2.5", "km", 0, 30),
    "backarc": Column("Back-arc site", low=0, high=2, flag=True),
    "max_period": Column("Longest usable period", "s", 0),
    "event_name": Column("Earthquake", text=True),
    "station_name": Column("Station", text=True),
    "min_period": Column("Shortest usable period", "s", 0),
    "tectonic": Column("Tectonic class", text=True),
}

# The other parameters that OpenQuake's GMPEs require. They are kept only where the file has them.
PASSED_THROUGH = {
    **{name: Column(name, "deg") for name in ("azimuth", "strike")},
    **{name: Column(name, "deg", -90, 90, compass="ns") for name in ("lat", "hypo_lat", "clat")},
    **{name: Column(name, "deg", -180, 360, compass="ew") for name in ("lon", "hypo_lon", "clon")},
    **{name: Column(name, "km") for name in ("xvf", "rvolc")},
    "rcdpp": Column("rcdpp"),
    "slope": Column("slope", "m/m"),
    "f0": Column("f0", "Hz"),
    "kappa0": Column("kappa0", "s"),
    "z1pt4": Column("z1pt4", "m"),
    "PHV": Column("PHV"),
    "THV": Column("THV", "s"),
    **{name: Column(name, low=0, high=255, whole=True) for name in ("region", "soiltype")},
    **{name: Column(name, flag=True) for name in ("bas", "in_cshm")},
    **{name: Column(name, text=True) for name in ("geology", "siteclass")},
}

# What the quality checks read. These too are kept only where the file has them.
INSTALLATION = {
    "sensor_depth": Column("Sensor depth", "m"),
    "housing": Column("Housing", text=True),
    "late_trigger": Column("Late trigger", low=0, high=1, flag=True),
}

# What records are often selected by. These too are kept only where the file has them.
PROVENANCE = {
    "network": Column("Network", text=True),
    "country": Column("Earthquake's country", text=True),
    "station_country": Column("Station's country", text=True),
}

# What the network reads, and the rule for Ry0. It is from the strike, and likewise kept only where the file has it.
DIRECTION = {"site_azimuth": Column("Source-to-site azimuth", "deg", -360, 360)}

# What the reader needs on its way to the standard columns.
AUXILIARY = {
    "mag_type": Column("Magnitude type", text=True),
    "other_mag": Column("ML or Ms", low=-3, high=10),
    "acceleration_unit": Column("Unit of accelerations", text=True),
    "vs30_method": Column("Source of Vs30", text=True),
    "vs30_proxy": replace(STANDARD["vs30"], label="Vs30 proxy"),
    "usable_frequency": Column("Lowest usable frequency", "Hz", 0),
    "highpass_1": Column("High-pass corner", "Hz", 0),
    "highpass_2": Column("Second high-pass corner", "Hz", 0),
    "highest_frequency": Column("Highest usable frequency", "Hz", 0),
    "usable_frequency_vertical": Column("Lowest usable frequency, vertical", "Hz", 0),
    "highpass_vertical": Column("High-pass corner, vertical", "Hz", 0),
    "max_period_vertical": Column("Longest usable period, vertical", "s", 0),
    "min_period_vertical": Column("Shortest usable period, vertical", "s", 0),
    "clock": Column("Time of day", text=True),
    "damping": Column("Damping", "%"),
    "rotd": Column("RotD percentile"),
    "year": Column("Year"),
    "month_day": Column("Month and day"),
    "hour_minute": Column("Hour and minute"),
    **{name: Column(name.capitalize()) for name in ("month", "day", "hour", "minute", "second")},
}

OPTIONAL = PASSED_THROUGH | INSTALLATION | PROVENANCE | DIRECTION
COLUMNS = STANDARD | OPTIONAL | AUXILIARY
DISTANCES = ("rjb", "rrup", "repi", "rhypo")

_OWN_AUXILIARY = (
    "mag_type",
    "acceleration_unit",
    "vs30_proxy",
    "usable_frequency",
    "highpass_1",
    "highpass_2",
    "highest_frequency",
    "usable_frequency_vertical",
    "highpass_vertical",
    "max_period_vertical",
    "min_period_vertical",
)
# Read under these names in any format, and open to a mapping.
OWN_NAMES = STANDARD | OPTIONAL | {name: AUXILIARY[name] for name in _OWN_AUXILIARY}

_ASSUMABLE = ("rake", "dip", "ztor", "width", "hypo_depth", "vs30", "z1pt0", "z2pt5", "backarc")
# Predictors for which one assumed value can make sense.
FILLABLE = {name: STANDARD[name] for name in _ASSUMABLE} | PASSED_THROUGH
