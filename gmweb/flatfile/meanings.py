"""Headers that have one meaning, whatever their spelling. What could mean two things is left to `guess`."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from gmweb.flatfile import units
from gmweb.flatfile.columns import COLUMNS, Column
from gmweb.flatfile.headers import base_key, key, units_of

_QUAKE = "(event|ev|evt|eq|eqk|quake|earthquake)"
_SOURCE = f"({_QUAKE}|hypo?|hypocent(er|re|ral)|epi|epicent(er|re|ral)|source|src|focal|origin)"
_SITE = "(station|stat|sta|stn|st|site)"
_ID = "(id|no|nr|num|number|code|idx|index|sequencenumber)"
_LAT, _LON = "lat(itude)?", "lon(g|gitude)?"
_LUF = "(lowest|min|minimum)usablefreq(uency)?"
_HIGHPASS = "(hp|highpass|fhp|fchp|lowcut)(corner|filter)?(freq|frequency)?"


def _either_way(first: str, second: str) -> str:
    return f"{first}{second}|{second}(of)?{first}"


def _distance(kind: str) -> str:
    return f"(r|d|dist|distance)(to)?({kind})|(r)?({kind})(d|dist|distance)|(dist|distance)r({kind})"


def _depth_to(velocity: str) -> str:
    return f"z{velocity}|depthto(vs)?{velocity}(kms)?"


# Patterns for a header in lower case, without punctuation or its unit. Of two headers, the earlier pattern's wins.
_PATTERNS: dict[str, tuple[str, ...]] = {
    "record_id": (f"(record|recording|rec|waveform|wf){_ID}|rsn|idrecord", "record"),
    "event_id": (f"{_QUAKE}{_ID}|id{_QUAKE}|eqsn", _QUAKE),
    "station_id": (f"{_SITE}{_ID}|id{_SITE}|ssn", "station|sta|stn"),
    "event_name": (f"{_QUAKE}name",),
    "station_name": (f"{_SITE}name",),
    "event_time": (
        f"({_QUAKE}|origin|{_QUAKE}origin)(datetime|date)(utc)?",
        f"({_QUAKE}|origin|{_QUAKE}origin)time(utc)?",
    ),
    "region_name": ("regionname",),
    "country": (f"{_QUAKE}?(country|nation)(code)?",),
    "station_country": (f"{_SITE}(country|nation)(code)?",),
    "network": (f"{_SITE}?(network|net)(code|id|name)?",),
    "tectonic": ("(tectonic|tect)(class|classification|type|regime|region|regiontype|environment|setting)?|trt",),
    "mag": (
        f"{_QUAKE}?(mw|momentmag(nitude)?(mw)?|mag(nitude|nitud|nitudo)?mw|mwmag(nitude)?)",
        f"{_QUAKE}?mag(nitude|nitud|nitudo)?",
    ),
    "mag_type": (f"{_QUAKE}?(mag|magnitude|m)(type|scale)",),
    "rake": (f"({_QUAKE}|fault)?rake(angle)?",),
    "dip": (f"({_QUAKE}|fault)?dip(angle)?",),
    "strike": (f"({_QUAKE}|fault)?strike(angle)?",),
    "mechanism": (f"sof|({_QUAKE}|focal|fault)?mech(anism)?(type)?|fault(ing)?(type|style)|(style|type)offault(ing)?",),
    "ztor": ("ztor|ztop|dtop|depth(to)?(the)?top(of)?(the)?(fault)?(rupture|rup)?|(rupture|rup)topdepth",),
    "width": ("(fault)?(rupture|rup|fault|downdip)width", "width"),
    "hypo_depth": (f"{_either_way(_SOURCE, 'depth')}|zhypo?|evdp",),
    "hypo_lat": (f"{_either_way(_SOURCE, _LAT)}|evla",),
    "hypo_lon": (f"{_either_way(_SOURCE, _LON)}|evlo",),
    "lat": (f"{_either_way(_SITE, _LAT)}|stla",),
    "lon": (f"{_either_way(_SITE, _LON)}|stlo",),
    "rjb": (f"{_distance('jb|joynerboore')}|jb",),
    "rrup": (f"{_distance('rup|rupture|clst')}|closestdist(ance)?(to(the)?(rupture|fault)(plane)?)?|rcd",),
    "repi": (_distance("epi|epicentral|epicent(er|re)"),),
    "rhypo": (_distance("hypo?|hypocentral|hypocent(er|re)"),),
    "rx": ("rx(dist|distance)?",),
    "ry0": ("ry0(dist|distance)?",),
    "rvolc": ("rvolc?",),
    "site_azimuth": ("sourcetositeazimuth",),
    "vs30": (f"({_SITE}|preferred)?(vs30|v30)(selectedforanalysis|preferred)?",),
    "vs30measured": ("vs30(is)?measured(flag)?|isvs30measured",),
    "vs30_proxy": ("vs30(proxy|inferred)|(proxy|inferred)vs30",),
    "z1pt0": (_depth_to("1((p|pt)?0)?") + "|z1000",),
    "z2pt5": (_depth_to("2(p|pt)?5") + "|z2500",),
    "slope": (f"({_SITE}|topographic|topo)?slope",),
    "backarc": (f"(is|{_SITE})?backarc(flag)?",),
    "sensor_depth": ("(sensor|instrument|borehole)depth",),
    "late_trigger": ("late[ps]?trigger(ed)?(flag)?|striggerflag",),
    "max_period": ("(max|maximum|longest|highest)(usable)?period",),
    "min_period": ("(min|minimum|shortest|lowest)(usable)?period",),
    "usable_frequency": (f"{_LUF}(av[eg](rage)?(component)?)?|luf", "fmin"),
    "highest_frequency": ("(highest|max|maximum)usablefreq(uency)?(av[eg](rage)?(component)?)?|huf",),
    "highpass_1": (f"{_either_way('(h1|u|ns)', _HIGHPASS)}|{_HIGHPASS}",),
    "highpass_2": (_either_way("(h2|ew)", _HIGHPASS),),
    "highpass_vertical": (_either_way("(z|w|ud|vert|vertical)", _HIGHPASS),),
    "usable_frequency_vertical": (f"({_LUF}|luf)(v|z|vert|vertical)",),
    "damping": ("damping(ratio)?",),
    **{name: (f"{_QUAKE}?{name}",) for name in ("year", "month", "day", "hour", "minute")},
}
# These do not say whose they are, or of what. They count only if the values bear them out.
_VAGUE = {
    "mag": "m",
    "hypo_depth": "depth",
    "lat": _LAT,
    "lon": _LON,
    "event_time": "(date|datetime)(utc)?",
    "clock": "time(utc)?",
    "station_id": "site",
    "highest_frequency": "fmax",
}
# Of sources, scenarios, factors and exclusions.
_IN_SMALL_TABLES = {
    "weight": "weights|weighting|wt|prob(ability)?|share|contribution|(scenario|branch)weight",
    "rate": "(annual|activity|occurrence|yearly)+(rate|frequency)|rates?|lambda|nu",
    "distance": "dist|distance(to(the)?(site|cent(er|re)))?",
    "radius": "rad|radius",
    "depth": f"{_SOURCE}?depth",
    "b_value": "b|b(val|value)|grb",
    "mag_min": _either_way("min(imum)?", "(mw?|mag(nitude)?)"),
    "mag_max": _either_way("max(imum)?", "(mw?|mag(nitude)?)"),
    "name": "(source|zone|fault)(name|id)?|label",
    "branch": "branch(name|id)|name",
    "imt": "t|period|im|intensitymeasure",
    "factor": "(scale|scaling|adjustment)factor",
    "kind": "type|what|level",
    "id": "code|identifier",
    "reason": "reasons|why|justification|rationale|(comment|remark|note)s?",
}


class Meaning(NamedTuple):
    """Of two headers with one meaning, the lower `rank` is the more specific."""

    name: str
    units: tuple[str, ...] = ()
    rank: int = 0
    vague: bool = False


Entries = tuple[tuple[Meaning, str, str], ...]


@cache
def _compiled(entries: Entries) -> re.Pattern[str]:
    """Each entry is a meaning, its pattern, and the unit of its column. Any spelling of that may end the header."""
    parts = []
    for at, (_, pattern, unit) in enumerate(entries):
        spelled = "|".join(map(re.escape, units.spellings(unit))) or "$^"
        parts.append(f"(?P<m{at}>(?:{pattern})(?:(?:in)?(?P<u{at}>{spelled}))??)")
    return re.compile("|".join(parts) or "$^")


def _match(header: str, pattern: re.Pattern[str], entries: Entries) -> Meaning | None:
    """Brackets may hold a part of the name, as in 'Distance (Rjb)'. Otherwise they hold the unit."""
    spelled = header.replace("%", " pct ").replace("°", " deg ")
    for text, named in ((key(spelled), ()), (base_key(spelled), units_of(header))):
        if (found := pattern.fullmatch(text)) and found.lastgroup:
            at = int(found.lastgroup[1:])
            return entries[at][0]._replace(units=(*named, *filter(None, [found[f"u{at}"]])))
    return None


@cache
def _of_flatfiles() -> tuple[re.Pattern[str], Entries]:
    clear = ((Meaning(name, rank=rank), own) for name, group in _PATTERNS.items() for rank, own in enumerate(group))
    vague = ((Meaning(name, rank=9, vague=True), own) for name, own in _VAGUE.items())
    entries = tuple((meaning, pattern, COLUMNS[meaning.name].unit) for meaning, pattern in (*clear, *vague))
    return _compiled(entries), entries


@lru_cache(4096)
def meaning_of(header: str) -> Meaning | None:
    return _match(header, *_of_flatfiles())


def small_meaning_of(header: str, columns: Mapping[str, Column]) -> Meaning | None:
    """Among the `columns` of a side table."""
    patterns = ((name, "|".join(filter(None, [key(name), _IN_SMALL_TABLES.get(name)]))) for name in columns)
    entries = tuple((Meaning(name), pattern, columns[name].unit) for name, pattern in patterns)
    return _match(header, _compiled(entries), entries)
