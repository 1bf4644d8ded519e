"""Checks of the records against what the study's GMPEs expect: wrong units, and outliers."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from gmweb.flatfile.exclusions import KINDS
from gmweb.flatfile.mix_ups import mix_up
from gmweb.flatfile.quality import FAR_OFF, USUAL, Finding, off_by
from gmweb.imt import Imt
from gmweb.notes import Severity, listing
from gmweb.residuals.total import Residuals

# Real regions lie up to a factor of five from foreign GMPEs, and real earthquakes and sites that far from a region.
_LEAST_LN_FACTOR = np.log(6)
_OUTLIER_SDS = 4
_LEAST_SD = 0.4
_WELL_PREDICTED, _ENOUGH = "mag >= 4.5 and not rjb > 150", 10


def check_amplitudes(records: pd.DataFrame, residuals: Mapping[Imt, Residuals], name: str) -> tuple[Finding, ...]:
    """
    `records` is the whole flatfile, called `name`. What is expected of a record is the median of the GMPEs.

    Files are checked first, then earthquakes, stations and records, each after the offsets found before are removed.
    """
    offsets = pd.DataFrame({imt: pd.Series(np.median(own.values, axis=0), own.rows) for imt, own in residuals.items()})
    records = records.filter(["file", "mag", "rjb", *KINDS.values()]).loc[offsets.index]  # not a copy of them all
    files = records.get("file", pd.Series(name, records.index))
    return tuple(
        own for file, part in offsets.groupby(files) for own in _one_file(str(file), part, records.loc[part.index])
    )


def _one_file(name: str, offsets: pd.DataFrame, records: pd.DataFrame) -> list[Finding]:
    offsets = offsets.dropna(axis=1, how="all")
    unit = _unit(offsets.columns)
    findings = list(_whole_file(name, offsets, records))
    offsets = offsets - offsets.median()
    for kind in ("earthquake", "station"):
        level = pd.Series(np.nanmedian(offsets, axis=1), offsets.index)
        grouped = level.groupby(records[KINDS[kind]])
        groups = grouped.agg(["median", "size"])
        # One wild record moves the median of two, so most records must lie well to the same side.
        agreeing = (level / grouped.transform("median") > 0.5).groupby(records[KINDS[kind]]).mean() > 2 / 3
        # Half of the variance is taken as shared within a group, so that a small one must lie further out.
        least = np.maximum(_LEAST_LN_FACTOR, 3 * _robust_sd(level) * np.sqrt(0.5 + 0.5 / groups["size"]))
        flagged = groups[(groups["median"].abs() > least) & (groups["size"] > 1) & agreeing]
        findings += [
            Finding(
                FAR_OFF,
                kind,
                key,
                n,
                f"Against the rest of the file, its motions are {_off(median, unit)}",
                *off_by(_factor(median)),
            )
            for key, median, n in flagged.itertuples()
        ]
        offsets = offsets.sub(records[KINDS[kind]].map(flagged["median"]).fillna(0), axis=0)
    return [*findings, *_outliers(offsets, records)]


def _whole_file(name: str, offsets: pd.DataFrame, records: pd.DataFrame) -> Iterator[Finding]:
    """GMPEs overshoot small and distant earthquakes by a lot, so those count only if there are few others."""
    trusted = offsets[records.loc[offsets.index, ["mag", "rjb"]].eval(_WELL_PREDICTED)]
    medians = trusted.median().where(trusted.count() >= _ENOUGH, offsets.median()).dropna()
    accelerations = medians[[imt.unit == "g" for imt in medians.index]]
    if len(accelerations) and abs(accelerations.median()) > _LEAST_LN_FACTOR:
        detail = f"Against the GMPEs, its accelerations are {_off(accelerations.median(), 'g')}"
        yield Finding(FAR_OFF, "file", name, len(offsets), detail, Severity.GRAVE, _factor(accelerations.median()))
        medians[accelerations.index] -= accelerations.median()
    for side in (medians[medians > _LEAST_LN_FACTOR], medians[medians < -_LEAST_LN_FACTOR]):
        if len(side):
            detail = f"Against the GMPEs, its values of {listing(side.index, 5)} are "
            detail += _off(side.median(), _unit(side.index))
            yield Finding("One measure far off", "file", name, len(offsets), detail, *_measure(side))


def _measure(offsets: pd.Series) -> tuple[Severity, float]:
    """A factor that a mix-up of units explains is grave, however small."""
    severity, size = off_by(_factor(offsets.median()))
    return Severity.GRAVE if mix_up(offsets.median(), _unit(offsets.index)) else severity, size


def _outliers(offsets: pd.DataFrame, records: pd.DataFrame) -> Iterator[Finding]:
    z = (offsets / offsets.apply(_robust_sd)).abs()
    for row, imt in z[z.max(axis=1) > _OUTLIER_SDS].idxmax(axis=1).items():
        own = offsets.loc[row].dropna()
        if len(own) > 1 and own.abs().min() > _LEAST_LN_FACTOR and abs(own.median()) > _LEAST_LN_FACTOR:
            detail = f"Against the rest of the file, its motions are {_off(own.median(), _unit(own.index))}"
            yield Finding(FAR_OFF, "record", records.record_id[row], 1, detail, *off_by(_factor(own.median())))
        else:
            detail = f"Its {imt} is {_times(own[imt])} for this file, {z[imt][row]:.1f} standard deviations out."
            yield Finding("Outlier", "record", records.record_id[row], 1, detail, USUAL)


def _robust_sd(values: pd.Series) -> float:
    return max(1.4826 * (values - values.median()).abs().median(), _LEAST_SD)


def _factor(offset: float) -> float:
    return float(np.exp(min(abs(offset), 700)))


def _times(offset: float) -> str:
    return f"{float(f'{_factor(offset):.2g}'):,.15g} times too {'large' if offset > 0 else 'small'}"


def _unit(imts: Iterable[Imt]) -> str:
    units = [imt.unit for imt in imts]
    return "g" if "g" in units else units[0]


def _off(offset: float, unit: str) -> str:
    return f"about {_times(offset)}.{mix_up(offset, unit)}"
