"""Whether the motions can be what they were read as: not logarithms, in that unit, and for 5 % damping."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Ints
from gmweb.errors import GmwebError, NeedsMapping
from gmweb.flatfile import units
from gmweb.flatfile.accelerations import Scale
from gmweb.flatfile.columns import DISTANCES
from gmweb.flatfile.mix_ups import mix_up
from gmweb.imt import PGA, Imt
from gmweb.notes import Note, On, Severity, count

# Well above any recorded spectral acceleration, and below ordinary ones in cm/s2.
_MOST_G = 30
_SAMPLE, _FEWEST = 2000, 5
# Of motions to the rough PGA. The next unit, m/s2, lies a factor of 9.8 higher.
_AS_IN_G = 1 / 5, 2.5
# The median peak of the spectrum over PGA. It is 3.3 in New Zealand's file for 5 %, and 2.9 to 3.7 by earthquake.
_AS_AT_FIVE_PER_CENT = 2.75, 3.85


class Sample:
    """Evenly spaced records, with the motion nearest to PGA and a PGA that is right within a factor of about three."""

    def __init__(self, amplitudes: Mapping[Imt, Floats], records: pd.DataFrame, scale: Scale) -> None:
        step = len(records) // _SAMPLE + 1
        self.motions = {imt: values[::step] for imt, values in amplitudes.items() if imt.unit == "g"}
        self.scale = scale
        mag, distance = records.mag.to_numpy()[::step] - 6, records.rjb.to_numpy()[::step]
        for name in DISTANCES:
            distance = np.where(np.isnan(distance), records[name].to_numpy()[::step], distance)
        rough = (
            1.1 + 0.75 * mag - 0.3 * np.minimum(mag, 0) ** 2 - 1.05 * np.log(np.hypot(distance, 7)) - 0.003 * distance
        )
        short = (values for imt, values in self.motions.items() if imt.period <= 0.5 and np.isfinite(values).any())
        values = next(short, np.full(len(mag), np.nan))
        known = np.isfinite(values) & np.isfinite(rough) & (values != 0)
        self.values, self.rough = values[known], rough[known]

    def ratio(self) -> float:
        """The median of the motions over the rough PGA. NaN with too few records."""
        enough = len(self.values) >= _FEWEST
        return float(np.median(np.abs(self.values) / np.exp(self.rough))) if enough else np.nan

    def looks_logarithmic(self) -> str:
        """The sign of it, if any. A peak may be signed, but a spectrum never, and -1 or -99 stands for no value."""
        for imt, values in self.motions.items():
            below = values[values < 0]
            is_common = len(set(below)) > 1 and len(below) > 0.05 * np.isfinite(values).sum()
            if is_common and (imt != PGA or len(below) > 0.9 * np.isfinite(values).sum() or self._follows(self.values)):
                return f"{imt} is often negative"
        is_level = self.scale.is_unstated and self.ratio() > 8 and 0 < self.values.min() <= self.values.max() < 12
        if is_level and self._follows(self.values) and np.polyfit(self.rough, np.log(self.values), 1)[0] < 0.45:
            return "they are very large, and fall too slowly with distance"
        return ""

    def _follows(self, values: Floats) -> bool:
        if len(values) < _FEWEST or self.rough.std() < 0.3 or not values.std():
            return False
        return bool(np.corrcoef(values, self.rough)[0, 1] > 0.5)

    def likeliest(self, logarithmic: bool) -> str:
        """The unit under which the numbers in the file come nearest to the rough PGA."""
        if len(self.values) < _FEWEST or np.ndim(self.scale.factor):
            return ""
        typed = self.values / self.scale.factor

        def misfit(unit: str) -> float:
            base, linear = units.split_logarithm(unit)
            ln = typed * np.log(base) if base else np.log(np.abs(typed))
            return float(np.median(np.abs(ln + np.log(units.factor(linear, "g") or 1) - self.rough)))

        return min((own for own in units.ACCELERATION_UNITS if (own in units.LINEAR_UNITS) != logarithmic), key=misfit)


def check_amplitudes(
    sample: Sample, amplitudes: Mapping[Imt, Floats], row_numbers: Ints
) -> tuple[list[Note], list[NeedsMapping]]:
    """Warnings, and the doubts that only the user can settle."""
    scale, notes = sample.scale, []

    def doubt(text: str, logarithmic: bool = False) -> list[NeedsMapping]:
        unit = sample.likeliest(logarithmic)
        overrule = " --overrule-units" * (not scale.is_open)
        flags = f"A guess, to check: --units '{unit}'{overrule}" if unit else f"Use --units UNIT{overrule}."
        return [NeedsMapping(f"{text} The values fit {unit} best." if unit else text, flags)]

    if sign := sample.looks_logarithmic():
        text = f"The motions look like logarithms: {sign}. Say which as their units, such as 'ln g' or 'log10 cm/s2'."
        return [], doubt(text, logarithmic=True)
    if scale.question:
        if not (scale.may_be_g and _AS_IN_G[0] < sample.ratio() < _AS_IN_G[1]):
            return [], doubt(scale.question)
        text = "The file gives no unit of acceleration. Only g fits its magnitudes and distances, so g was taken."
        notes.append(On.UNITS.warn(text))
    for imt, values in amplitudes.items():
        if imt.unit == "g" and (absurd := values > _MOST_G).any():
            found = f"{imt} comes to {values[absurd.argmax()]:,.0f} g in row {row_numbers[absurd.argmax()]}"
            if scale.assumed and absurd.mean() > 0.05:
                return [], doubt(
                    f"The file does not give its units, and they cannot be those that its names imply: {found}. "
                    "Give the units, and overrule the file's."
                )
            text = f"{found}, and is above {_MOST_G} g for {count(int(absurd.sum()))}."
            text += mix_up(float(np.log(sample.ratio()))) if absurd.mean() > 0.05 else " Check those records."
            # A few such records are left to the checks, where they can be excluded.
            severity = Severity.GRAVE if absurd.mean() > 0.05 else Severity.WARNING
            return [*notes, On.UNITS.warn(text).graded(severity)], []
    return notes, []


def damping_notes(sample: Sample) -> list[Note]:
    """For a database that publishes other dampings under the same headers."""
    spectrum = [values for imt, values in sample.motions.items() if 0.04 < imt.period <= 2]
    if PGA not in sample.motions or len(spectrum) < 10:
        return []
    peaks = np.fmax.reduce(spectrum) / np.where(sample.motions[PGA] > 0, sample.motions[PGA], np.nan)
    low, high = _AS_AT_FIVE_PER_CENT
    if np.isfinite(peaks).sum() < 50 or low < (peak := np.nanmedian(peaks)) < high:
        return []
    text = (
        f"The spectra peak at {peak:.1f} times PGA, where this database's file for 5 % damping has 3.3. "
        f"This may be its file for a {'higher' if peak <= low else 'lower'} damping. GMPEs predict 5 %."
    )
    return [On.UNITS.warn(text)]


def other_damping(percent: float) -> str:
    return f"The spectra are for {percent:g} % damping, but GMPEs predict 5 %. Use the 5 % flatfile."


def check_name(name: str) -> None:
    """New Zealand's files say their damping in their names alone, as in NZdatabase_flatfile_PSA_20pc.csv."""
    if (found := re.search(r"(?i)(?<![a-z])p?sa_(\d\d?)pc(?![a-z])", name)) and int(found[1]) != 5:
        raise GmwebError(f"'{name}': {other_damping(int(found[1]))}")
