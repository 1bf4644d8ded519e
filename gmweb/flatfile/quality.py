"""Checks that need only the records. They flag; excluding is the team's decision."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gmweb.arrays import Ints
from gmweb.flatfile.exclusions import KINDS
from gmweb.flatfile.mechanisms import RAKES
from gmweb.flatfile.mix_ups import mix_up
from gmweb.flatfile.records import Flatfile
from gmweb.flatfile.times import as_moments
from gmweb.flatfile.triggering import find_truncation
from gmweb.imt import PGA, sa
from gmweb.notes import Note, On, Severity, count, listing

# Its records are sound, so the cure is a merge, not an exclusion.
TWO_IDS = "One earthquake, two ids"
FAR_OFF = "Amplitudes far off"
# For what is found in any large file, and so is no warning.
USUAL = Severity.NOTE
# Nature does not put a motion this many times from its like.
_GRAVE_FACTOR = 20
# Two magnitudes, or two distances in ratio, that differ by no more than this hardly move a residual.
_SLIGHT_MAG, _SLIGHT_RATIO = 0.1, 1.1
_PGA_FACTOR = 1.5
_BOREHOLE_M = 5
_SAME_QUAKE_S, _SAME_QUAKE_DEGREES, _SAME_QUAKE_MAG = 5, 0.3, 0.3


@dataclass(frozen=True)
class Finding:
    """
    `kind` is 'record', 'station', 'earthquake' or 'file'. With the `id`, the first three can be excluded.

    `size` grows with the fault, within one check.
    """

    check: str
    kind: str
    id: str
    n_records: int
    detail: str
    severity: Severity = field(default=Severity.WARNING, compare=False)
    size: float = field(default=1.0, compare=False)

    @property
    def topic(self) -> str:
        """Those with one topic are mended or accepted together."""
        measures, are, _ = self.detail.partition(" are about ")
        whole = f" in {self.id} {measures * bool(are)}" * (self.kind == "file")
        return f"{self.check}{whole}, {self.severity.name.lower()}"


def off_by(factor: float) -> tuple[Severity, float]:
    """The severity and size of a motion that is wrong by a factor, either way."""
    size = float(max(factor, 1 / factor))
    return Severity.GRAVE if size >= _GRAVE_FACTOR else Severity.WARNING, size


def finding_notes(findings: tuple[Finding, ...]) -> list[Note]:
    """One for each check."""
    groups: dict[tuple[str, str], list[Finding]] = {}
    for own in findings:
        groups.setdefault((own.check, own.kind), []).append(own)
    notes = []
    for (check, kind), found in groups.items():
        several = f"{count(len(found), kind)}, such as " if len(found) > 1 else ""
        text = f"{check}: {several}{kind} {found[0].id}. {found[0].detail}"
        notes.append(Note(On.CHECK, max(own.severity for own in found), text))
    return notes


def graded_notes(findings: tuple[Finding, ...]) -> list[Note]:
    """One for each check and severity, which tells of its worst case."""
    groups: dict[str, list[Finding]] = {}
    for own in findings:
        groups.setdefault(own.topic, []).append(own)
    notes = []
    for topic, found in groups.items():
        worst, kinds = max(found, key=lambda own: own.size), Counter(own.kind for own in found)
        text = f"{worst.check}: {worst.kind} {worst.id}. {worst.detail}"
        if len(found) > 1:
            which = "The worst is" if any(own.size < worst.size for own in found) else "One is"
            factor = f", by up to {float(f'{worst.size:.2g}'):,.15g} times" * (worst.check == FAR_OFF)
            text = f"{worst.check}{factor}: {listing(count(n, kind) for kind, n in kinds.items())}. "
            text += f"{which} {worst.kind} {worst.id}. {worst.detail}"
        sizes: dict[str, float] = {}
        for own in sorted(found, key=lambda own: own.size):
            sizes[f"{own.kind} {own.id}"] = own.size
        notes.append(Note(On.CHECK, worst.severity, text).on(topic, sizes))
    return notes


def check_records(flatfile: Flatfile, rows: Ints) -> tuple[Finding, ...]:
    """Of the records in `rows`."""
    records = flatfile.records.iloc[rows]
    return (
        *_rigid_oscillator(flatfile, records),
        *_distances(records),
        *_basin(flatfile, records),
        *_magnitudes(records),
        *_mechanisms(records),
        *_duplicates(flatfile, records),
        *_split_events(records),
        *_boreholes(records),
        *_late_triggers(records),
        *_trigger_levels(flatfile, records),
    )


def _each(
    check: str,
    flagged: pd.DataFrame,
    detail: Callable[[pd.Series], str],
    grade: Callable[[pd.Series], tuple[Severity, float]] = lambda row: (Severity.WARNING, 1.0),
) -> Iterator[Finding]:
    return (Finding(check, "record", row.record_id, 1, detail(row), *grade(row)) for row in flagged.itertuples())


def _rigid_oscillator(flatfile: Flatfile, records: pd.DataFrame) -> Iterator[Finding]:
    if PGA not in flatfile.motions or sa(0.01) not in flatfile.motions:
        return iter(())
    pga, short = (pd.Series(flatfile.motions[imt])[records.index] for imt in (PGA, sa(0.01)))
    ratio = (short / pga).where((pga > 0) & (short > 0))
    flagged = records.assign(ratio=ratio)[(ratio > _PGA_FACTOR) | (ratio < 1 / _PGA_FACTOR)]
    text = "SA(0.01) is {:.3g} times PGA; they should be nearly equal.{}"
    return _each(
        "SA(0.01) far from PGA",
        flagged,
        lambda row: text.format(row.ratio, mix_up(np.log(row.ratio), exact=True)),
        lambda row: off_by(row.ratio),
    )


def _distances(records: pd.DataFrame) -> Iterator[Finding]:
    """The allowance is for rounding, and for distances from slightly different models of the rupture."""
    flagged = records[records.rjb > 1.01 * records.rrup + 0.1]
    text = "Rjb is {:.4g} km and Rrup {:.4g} km, but Rrup can never be the shorter."

    def grade(row: pd.Series) -> tuple[Severity, float]:
        ratio = (row.rjb + 5) / (max(row.rrup, 0) + 5)  # motions level off within a few km
        return Severity.WARNING if ratio > _SLIGHT_RATIO else Severity.MINOR, ratio

    return _each("Rjb above Rrup", flagged, lambda row: text.format(row.rjb, row.rrup), grade)


def _basin(flatfile: Flatfile, records: pd.DataFrame) -> Iterator[Finding]:
    """One depth may come from Vs30 and contradict the other, so only a gap that suggests a wrong unit counts."""
    flagged = records[records.z1pt0 > 20 * 1000 * records.z2pt5.clip(lower=0.001)]
    text = "Z1.0 is {:.4g} m and Z2.5 {:.4g} km, but Z2.5 must be the deeper.{}"

    def cause(row: pd.Series) -> str:
        return " A mix-up of m and km would explain it." * bool(row.z1pt0 <= 1e6 * row.z2pt5)

    yield from _each("Z1.0 below Z2.5", flagged, lambda row: text.format(row.z1pt0, row.z2pt5, cause(row)))
    soft = records.z1pt0[records.vs30 < 500].dropna()
    if len(soft) >= 5 and 0 < soft.quantile(0.9) < 5:
        detail = f"Z1.0 is under 5 m at nine soil sites in ten, with a median of {soft.median():.3g}."
        detail += " Is it in km?" * bool(0.005 <= soft.median() <= 2)
        yield Finding("Basin depths too small", "file", f"({flatfile.format})", len(soft), detail)


def _magnitudes(records: pd.DataFrame) -> Iterator[Finding]:
    spans = records.groupby("event_id").mag.agg(["min", "max", "size"])
    for name, low, high, n in spans[spans["max"] - spans["min"] > 0.005].itertuples():
        severity = Severity.WARNING if round(high - low, 6) > _SLIGHT_MAG else Severity.MINOR
        detail = f"Its records give Mw from {low:g} to {high:g}."
        yield Finding("Two magnitudes", "earthquake", name, n, detail, severity, high - low)


def _mechanisms(records: pd.DataFrame) -> Iterator[Finding]:
    """The selection goes by the mechanism and GMPEs by the rake. Classes vary, so only a wide gap counts."""
    slip = np.degrees(np.arcsin(np.sin(np.radians(records.rake))))
    clash = records[(slip - records.mechanism.map(RAKES).astype(float)).abs() > 75]
    for name, own in clash.groupby("event_id"):
        detail = f"Its mechanism is {own.mechanism.iloc[0]}, but GMPEs are given its rake of {own.rake.iloc[0]:g}."
        yield Finding("Rake against mechanism", "earthquake", name, len(own), detail)


def _duplicates(flatfile: Flatfile, records: pd.DataFrame) -> Iterator[Finding]:
    """Of two records the less complete, the buried or else the later is flagged, so that the better one can stay."""
    gaps = records[["mag", "rake", "vs30", "hypo_depth", "rjb", "rrup"]].isna().sum(axis=1)
    records = records.iloc[np.argsort(gaps + 10 * _buried(records), kind="stable")]
    some = list(flatfile.motions.values())
    motions = np.array([own[records.index] for own in some[:: max(len(some) // 3, 1)]])
    with np.errstate(all="ignore"):
        rounded = np.nan_to_num(np.round(np.log(motions), 4), nan=0, posinf=0, neginf=0)
    ways = {
        "earthquake and station": [records.event_id, records.station_id],
        "magnitude, distance and motions": [records.mag, records.rjb.fillna(records.rrup).fillna(0).round(1)]
        + [pd.Series(own, records.index) for own in rounded],
    }
    if "lat" in records and "lon" in records:
        minute = as_moments(records.event_time).dt.floor("min")
        ways["origin minute and place"] = [minute, records.lat.round(3), records.lon.round(3), records.mag.round()]
    empty = pd.Series(~(motions > 0).any(axis=0), records.index)  # a record with no motions counts nowhere
    # Sensors of an array share a place, but have different ids in one file.
    origin = pd.Series(pd.factorize(records.event_id + records.get("file", ""))[0], records.index)
    seen = pd.Series(False, records.index)
    for way, keys in ways.items():
        table = pd.concat(keys, axis=1, ignore_index=True)[~empty].dropna()
        if not (again := table.duplicated()).any():
            continue
        groups = [table[key] for key in table]
        first = records.record_id[table.index].groupby(groups).transform("first")
        if "place" in way:
            again &= origin[table.index].groupby(groups).transform("first") != origin[table.index]
        new = table.index[again & ~seen[table.index]]
        seen[new] = True
        flagged = records.loc[new].assign(twin=first[new], way=way)
        yield from _each("Duplicate", flagged, lambda row: f"It has the {row.way} of record {row.twin}.")


def split_events(records: pd.DataFrame) -> list[tuple[str, str, int]]:
    """Each id that seems to be another's earthquake, that other id, and the first one's number of records."""
    about = records.reindex(columns=["event_id", "event_time", "mag", "hypo_lat", "hypo_lon"]).groupby("event_id")
    events = about.first().assign(n=about.size())
    events = (
        events.assign(moment=as_moments(events.event_time)).dropna(subset="moment").sort_values("moment", kind="stable")
    )
    # A time of midnight is usually a date alone.
    timed = events.moment != events.moment.dt.normalize()
    close = (events.moment.diff().dt.total_seconds() <= _SAME_QUAKE_S) & (events.mag.diff().abs() <= _SAME_QUAKE_MAG)
    far = np.hypot(events.hypo_lat.diff(), (events.hypo_lon.diff() + 180) % 360 - 180) > _SAME_QUAKE_DEGREES
    return [
        (events.index[at], events.index[at - 1], int(events.n.iloc[at])) for at in np.flatnonzero(timed & close & ~far)
    ]


def _split_events(records: pd.DataFrame) -> Iterator[Finding]:
    """Two ids for one earthquake would count its term twice."""
    for name, twin, n in split_events(records):
        detail = f"Its origin and magnitude match those of earthquake {twin}. If they are one, merge them."
        yield Finding(TWO_IDS, "earthquake", name, n, detail)


def _late_triggers(records: pd.DataFrame) -> Iterator[Finding]:
    late = records.record_id[records.reindex(columns=["late_trigger"]).late_trigger == 1]
    detail = "The file says that the instrument started late, so it may have missed the strongest shaking."
    return (Finding("Late trigger", "record", name, 1, detail, USUAL) for name in late)


def _trigger_levels(flatfile: Flatfile, records: pd.DataFrame) -> Iterator[Finding]:
    """Joined files are judged apart. Without PGA, the shortest period stands for it, if it is 0.1 s or less."""
    if not (short := [imt for imt in flatfile.motions if imt.unit == "g" and imt.period <= 0.1]):
        return
    imt = min(short, key=lambda own: own.period)
    km = records.rjb.fillna(records.rrup).fillna(records.repi).fillna(records.rhypo)
    table = pd.DataFrame({"motion": flatfile.motions[imt][records.index], "mag": records.mag, "km": km})
    for name, own in table.groupby(records["file"]) if "file" in records else [(f"({flatfile.format})", table)]:
        if found := find_truncation(*own.to_numpy().T):
            detail = (
                f"Its {imt} stops near {found.level:.2g} g, as at a trigger level: at least "
                f"{float(f'{found.n_missing:.2g}'):,.0f} weaker records are missing. So its {found.n_affected:,} most "
                f"distant records, for their magnitude, lie about {found.bias:.2f} ln units too high, which favours "
                "GMPEs that decay slowly. Select shorter distances or larger magnitudes."
            )
            yield Finding(
                "Motions stop at a trigger level", "file", str(name), found.n_affected, detail, size=abs(found.bias)
            )


def _buried(records: pd.DataFrame) -> pd.Series:
    about = records.reindex(columns=["sensor_depth", "housing"])
    named = about.housing.astype("str").str.contains(r"(?i)bore\s?hole|down\s?hole|\bwell\b|^bor$|^wel$")
    return (about.sensor_depth.abs() >= _BOREHOLE_M) | named


def _boreholes(records: pd.DataFrame) -> Iterator[Finding]:
    """A station is flagged if all its records are; one with a surface sensor too is flagged by record."""
    about = records.reindex(columns=[*KINDS.values(), "sensor_depth", "housing"])
    deep = _buried(records)
    whole = deep.groupby(about.station_id).transform("all").eq(True)

    def detail(row: pd.Series) -> str:
        where = f"{abs(row.sensor_depth):g} m deep" if abs(row.sensor_depth) >= _BOREHOLE_M else f"in '{row.housing}'"
        return f"The sensor is {where}, and GMPEs predict motion at the surface."

    for name, own in about[whole].groupby("station_id"):
        yield Finding("Borehole sensor", "station", name, len(own), detail(own.iloc[0]), USUAL)
    yield from _each("Borehole sensor", about[deep & ~whole], detail, lambda row: (USUAL, 1.0))
