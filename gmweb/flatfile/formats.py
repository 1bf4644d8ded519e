"""Flatfile formats. Each is a table of header names and units; one reader serves them all."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gmweb.flatfile.components import UNSTATED


@dataclass(frozen=True)
class Format:
    """
    `headers` lists the candidates for each column: a record takes the first that has a value.
    A unit in brackets holds unless the file's own header names another.
    A file with `needed` or more of the `signature` headers is of this format.
    `codes` gives, for a column, what the format's own codes stand for, in lower case.
    `missing` is a number of its own for no value. All its earthquakes are of the class `tectonic`, if it has one.
    A station is network plus code, unless the format has `numbered_stations`.
    """

    name: str
    signature: tuple[str, ...] = ()
    headers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    acceleration_unit: str | None = None
    component: str = UNSTATED
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    needed: int = 2
    velocity_unit: str | None = None
    missing: float | None = None
    tectonic: str | None = None
    numbered_stations: bool = False


_BASIN = "Northern CA/Southern CA - {} (m)"
_NGA_MECHANISMS = {"0": "SS", "1": "NF", "2": "TF", "3": "TS", "4": "NS"}

NGA_WEST2 = Format(
    name="NGA-West2",
    signature=("Record Sequence Number", "EQID", "ClstD (km)", "Vs30 (m/s) selected for analysis"),
    headers={
        "record_id": ("Record Sequence Number",),
        "event_id": ("EQID",),
        "event_name": ("Earthquake Name",),
        "station_id": ("Station Sequence Number",),
        "station_name": ("Station Name",),
        "year": ("YEAR",),
        "month_day": ("MODY",),
        "hour_minute": ("HRMN",),
        "mag": ("Earthquake Magnitude",),
        "mag_type": ("Magnitude Type",),
        "rake": ("Rake Angle (deg)",),
        "mechanism": ("Mechanism Based on Rake Angle",),
        "dip": ("Dip (deg)",),
        "ztor": ("Depth to Top Of Fault Rupture Model",),
        "width": ("Fault Rupture Width (km)",),
        "hypo_depth": ("Hypocenter Depth (km)",),
        "hypo_lat": ("Hypocenter Latitude (deg)",),
        "hypo_lon": ("Hypocenter Longitude (deg)",),
        "lat": ("Station Latitude",),
        "lon": ("Station Longitude",),
        "repi": ("EpiD (km)",),
        "rhypo": ("HypD (km)",),
        "rjb": ("Joyner-Boore Dist. (km)",),
        "rrup": ("ClstD (km)",),
        "site_azimuth": ("Source to Site Azimuth (deg)",),
        "vs30": ("Vs30 (m/s) selected for analysis",),
        "vs30_method": ("Measured/Inferred Class",),
        "z1pt0": (_BASIN.format("H11 Z1"), _BASIN.format("S4 Z1")),
        "z2pt5": (_BASIN.format("H11 Z2.5"), _BASIN.format("S4 Z2.5")),
        "housing": ("INSTLOC",),
        "usable_frequency": ("Lowest Usable Freq - Ave. Component (Hz)",),
        "highpass_1": ("HP-H1 (Hz)",),
        "highpass_2": ("HP-H2 (Hz)",),
        "usable_frequency_vertical": ("Lowest Usable Freq - V (Hz)",),
        "highpass_vertical": ("HP-V (Hz)",),
        "late_trigger": ("Late S-trigger",),
        "damping": ("Damping (%)",),
        "rotd": ("RotD percentile",),
    },
    acceleration_unit="g",
    component="RotD50",
    codes={"mechanism": _NGA_MECHANISMS},
    tectonic="crustal",
)

# A negative class is one that its compilers assigned with less confidence. Mantle and outer rise are none of gmweb's.
_SUBDUCTION_CLASSES = {
    "interface": "0 -888",
    "slab": "1 5 -777",
    "crustal": "2 -666",
    "mantle": "3",
    "outer rise": "4 -444",
}
_USABLE = "{}_Usable_Period_for_PSa_{}_sec"

NGA_SUB = Format(
    name="NGA-Sub",
    signature=(
        *("NGAsubRSN", "NGAsubEQID", "NGAsubSSN", "Intra_Inter_Flag", "DatabaseRegion", "Subduction_Zone_Name"),
        *("Vs30_Selected_for_Analysis_m_s", "VolcanicArcFlag_Station", _USABLE.format("Longest", "Ave_Component")),
    ),
    headers={
        "record_id": ("NGAsubRSN",),
        "event_id": ("NGAsubEQID",),
        "event_name": ("Earthquake_Name",),
        "station_id": ("NGAsubSSN", "Station_Name"),
        "station_name": ("Station_Name",),
        "region_name": ("DatabaseRegion",),
        "tectonic": ("Intra_Inter_Flag",),
        "year": ("YEAR",),
        "month_day": ("MODY",),
        "hour_minute": ("HRMN",),
        "mag": ("Earthquake_Magnitude",),
        "mag_type": ("Magnitude_Type", "EarthquakeMagnitudeType"),
        "strike": ("Strike_deg",),
        "rake": ("Rake_deg",),
        "mechanism": ("Fault_Type",),
        "dip": ("Dip_deg",),
        "ztor": ("Ztor_km",),
        "width": ("Width_km",),
        "hypo_depth": ("Hypocenter_Depth_km",),
        "hypo_lat": ("Hypocenter_Latitude_deg",),
        "hypo_lon": ("Hypocenter_Longitude_deg",),
        "lat": ("Station_Latitude_deg",),
        "lon": ("Station_Longitude_deg",),
        "repi": ("EpiD_km",),
        "rhypo": ("HypD_km",),
        "rjb": ("Rjb_km",),
        "rrup": ("ClstD_km",),
        "rx": ("Rx_km", "GC2_rx"),
        "ry0": ("Ry0_km", "GC2_ry0"),
        "vs30": ("Vs30_Selected_for_Analysis_m_s",),
        "vs30measured": ("Vs30_Measured_Inferred_Class",),
        "z1pt0": ("Z1pt0_selected_for_analysis_m (m)",),
        "z2pt5": ("Z2pt5_selected_for_analysis_m (m)",),
        "backarc": ("VolcanicArcFlag_Station",),
        "sensor_depth": ("Sensor_Depth_m",),
        "late_trigger": ("Late_P_trigger_flag_1ptYes_0ptNo",),
        "max_period": (_USABLE.format("Longest", "Ave_Component"),),
        "min_period": (_USABLE.format("Shortest", "Ave_Component"),),
        "max_period_vertical": (_USABLE.format("Longest", "V"),),
        "min_period_vertical": (_USABLE.format("Shortest", "V"),),
    },
    acceleration_unit="g",
    component="RotD50",
    codes={
        "mechanism": _NGA_MECHANISMS,
        "mag_type": {"m": "Mw"},
        "tectonic": {code: name for name, codes in _SUBDUCTION_CLASSES.items() for code in codes.split()},
        # Outside any arc, behind it, and two zones before it.
        "backarc": {"0": "", "1": "1", "2": "0", "3": "0"},
    },
    missing=-888,
    numbered_stations=True,
)

# Van Houtte et al. (2017). Its Ry runs from the middle of the rupture, so it is not Ry0.
NEW_ZEALAND = Format(
    name="New Zealand Strong Motion Database",
    signature=("CuspID", "TectClass", "SiteClass1170", "fcButterHP", "S_Trigger_Flag", "HypDepth_km", "Vs30Uncert"),
    needed=3,
    headers={
        "record_id": ("Record",),
        "event_id": ("CuspID",),
        "station_id": ("SiteCode",),
        "event_time": ("Origin_time",),
        "tectonic": ("TectClass",),
        "mag": ("Mw",),
        "mechanism": ("Mech",),
        "ztor": ("ZTOR_km",),
        "width": ("WIDTH_km",),
        "hypo_depth": ("HypDepth_km",),
        "hypo_lat": ("HypLat",),
        "hypo_lon": ("HypLon",),
        "lat": ("StationLat",),
        "lon": ("StationLon",),
        "repi": ("Repi_km",),
        "rhypo": ("Rhyp_km",),
        "rjb": ("Rjb_km",),
        "rrup": ("Rrup_km",),
        "rx": ("Rx_km",),
        "rvolc": ("Rvol_km",),
        "vs30measured": ("Vs30Uncert",),
        "z1pt0": ("Z1",),
        "siteclass": ("SiteClass1170",),
        "late_trigger": ("S_Trigger_Flag",),
        "usable_frequency": ("fmin",),
        "highest_frequency": ("fmax",),
        "highpass_1": ("fcButterHP",),
    },
    acceleration_unit="g",
    velocity_unit="m/s",
    codes={"mechanism": {"o": "TS"}, "vs30measured": {"q1": "1", "q2": "0", "q3": "0"}},
)

# The web service renames columns from release to release, so both ESM formats accept either spelling.
_ESM_HEADERS = {
    "event_id": ("event_id", "esm_event_id"),
    "region_name": ("ev_nation_code",),
    "country": ("ev_nation_code",),
    "station_country": ("st_nation_code",),
    "late_trigger": ("late_triggered_flag_01", "late_triggered_event_01"),
    "network": ("network_code",),
    "station_id": ("station_code",),
    "mag": ("EMEC_Mw", "Mw"),
    "other_mag": ("ML", "Ms"),
    "rake": ("es_rake",),
    "mechanism": ("fm_type_code",),
    "strike": ("es_strike",),
    "dip": ("es_dip",),
    "ztor": ("es_z_top", "z_top"),
    "width": ("es_width",),
    "hypo_depth": ("ev_depth_km",),
    "hypo_lat": ("ev_latitude",),
    "hypo_lon": ("ev_longitude",),
    "lat": ("st_latitude",),
    "lon": ("st_longitude",),
    "repi": ("epi_dist",),
    "rjb": ("JB_dist",),
    "rrup": ("rup_dist",),
    "rx": ("Rx_dist",),
    "ry0": ("Ry0_dist",),
    "vs30": ("vs30_m_sec", "vs30_m_s"),
    "vs30_method": ("vs30_meas_type",),
    "vs30_proxy": ("vs30_m_sec_WA", "vs30_m_s_wa"),
    "sensor_depth": ("sensor_depth_m",),
    "housing": ("housing_code", "housing", "hounsing"),
    "max_period": ("longest_usable_period",),
    "highpass_1": ("U_hp",),
    "min_period": ("shortest_usable_period",),
    "highpass_2": ("V_hp",),
    "highpass_vertical": ("W_hp",),
    "slope": ("slope_deg (deg)",),
}

ESM_2018 = Format(
    name="ESM 2018",
    signature=("fm_type_code", "ev_depth_km", "epi_dist", "vs30_m_sec", "vs30_m_sec_WA", "U_hp"),
    headers=_ESM_HEADERS,
    acceleration_unit="cm/s2",
)

ESM_WEB_SERVICE = Format(
    name="ESM web service",
    signature=("fm_type_code", "ev_depth_km", "epi_dist", "vs30_m_s", "vs30_m_s_wa", "U_hp", "esm_event_id"),
    headers=_ESM_HEADERS,
    acceleration_unit="cm/s2",
)

GEM_GLOBAL = Format(
    name="GEM global",
    signature=(*ESM_2018.signature, "orig_db", "eq_st_combo", "Provided_IMCs", "st_backarc"),
    headers=_ESM_HEADERS | {"backarc": ("st_backarc",)},
    acceleration_unit="cm/s2",
    codes={"backarc": {"no info provided": ""}},
)

# Its names are plain words that any table might use, so more of them must match.
EGSIM = Format(
    name="eGSIM",
    signature=(
        *("gmid", "magnitude", "event_depth", "z1", "longest_period", "fpeak", "depth_bottom_of_rupture", "gc2t"),
        *("evt_id", "evt_time", "evt_depth", "sta_id", "rup_top_depth"),
    ),
    needed=3,
    headers={
        "record_id": ("gmid",),
        "event_id": ("evt_id",),
        "station_id": ("sta_id",),
        "event_time": ("evt_time",),
        "mag": ("magnitude",),
        "mag_type": ("magnitude_type",),
        "ztor": ("depth_top_of_rupture", "rup_top_depth"),
        "width": ("rupture_width", "rup_width"),
        "hypo_depth": ("event_depth", "evt_depth"),
        "hypo_lat": ("event_latitude", "evt_lat"),
        "hypo_lon": ("event_longitude", "evt_lon"),
        "lat": ("station_latitude", "sta_lat"),
        "lon": ("station_longitude", "sta_lon"),
        "z1pt0": ("z1",),
        "max_period": ("longest_period",),
        "min_period": ("shortest_period",),
    },
    acceleration_unit="g",
)

# Each record names the unit of its accelerations.
SMTK_TEMPLATE = Format(
    name="SMTK template",
    signature=("event_country", "style_of_faulting", "rake_1", "hp_h1", "digital_recording", "acceleration_unit"),
    needed=3,
    headers={
        **{name: (name,) for name in ("year", "month", "day", "hour", "minute", "second")},
        "region_name": ("event_country",),
        "country": ("event_country",),
        "mag": ("magnitude",),
        "mag_type": ("magnitude_type",),
        "rake": ("rake_1",),
        "mechanism": ("style_of_faulting",),
        "strike": ("strike_1",),
        "dip": ("dip_1",),
        "ztor": ("depth_top_of_rupture",),
        "width": ("rupture_width",),
        "hypo_depth": ("hypocenter_depth",),
        "hypo_lat": ("event_latitude",),
        "hypo_lon": ("event_longitude",),
        "lat": ("station_latitude",),
        "lon": ("station_longitude",),
        "repi": ("epicentral_distance",),
        "rhypo": ("hypocentral_distance",),
        "rjb": ("joyner_boore_distance",),
        "rrup": ("rupture_distance",),
        "site_azimuth": ("azimuth",),
        "z1pt0": ("z1.0 (m)",),
        "z2pt5": ("z2.5 (m)",),
        "usable_frequency": ("lowest_usable_frequency_avg",),
        "highest_frequency": ("highest_usable_frequency_avg",),
        "usable_frequency_vertical": ("Lowest Usable Freq - V (Hz)",),
        "tectonic": ("tectonic_environment",),
        "highpass_1": ("hp_h1",),
        "highpass_2": ("hp_h2",),
    },
    codes={"vs30measured": {"2": "0"}},
)

GMPROCESS = Format(
    name="USGS gmprocess",
    signature=("EarthquakeId", "EarthquakeMagnitudeType", "DataProvider", "SourceFile", "RuptureDistanceVar", "GC2_rx"),
    needed=3,
    headers={
        "event_id": ("EarthquakeId",),
        "event_time": ("EarthquakeTime",),
        "station_id": ("StationCode",),
        "station_name": ("StationDescription",),
        "mag": ("EarthquakeMagnitude",),
        "mag_type": ("EarthquakeMagnitudeType",),
        "hypo_depth": ("EarthquakeDepth",),
        "hypo_lat": ("EarthquakeLatitude",),
        "hypo_lon": ("EarthquakeLongitude",),
        "lat": ("StationLatitude",),
        "lon": ("StationLongitude",),
        "repi": ("EpicentralDistance",),
        "rhypo": ("HypocentralDistance",),
        "rjb": ("JoynerBooreDistance",),
        "rrup": ("RuptureDistance",),
        "rx": ("GC2_rx",),
        "ry0": ("GC2_ry0",),
        "vs30": ("Measured_VS30",),
        "vs30_proxy": ("Vs30_mps_CA_map", "Vs30_mps_slope"),
        "highpass_1": ("Highpass", "H1Highpass"),
        "highpass_2": ("H2Highpass",),
        "highpass_vertical": ("ZHighpass",),
    },
    acceleration_unit="%g",
)

# Any other file is read under gmweb's own column names, which every format also accepts.
PLAIN = Format(name="plain table")

# The one with the most signature headers wins, and of equals the first.
FIRST_FORMATS = (NGA_WEST2, ESM_2018, ESM_WEB_SERVICE, GEM_GLOBAL, EGSIM, SMTK_TEMPLATE, GMPROCESS)
FORMATS = (NGA_SUB, NEW_ZEALAND, *FIRST_FORMATS)
