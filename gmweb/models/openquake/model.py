"""One of OpenQuake's GMPEs behind gmweb's protocol."""

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.flatfile.columns import DISTANCES, PASSED_THROUGH, STANDARD
from gmweb.flatfile.relations import BASINS
from gmweb.imt import PGA, PGV, Imt, sa
from gmweb.models.by_magnitude import as_if_by_magnitude
from gmweb.models.openquake import basins
from gmweb.models.openquake.describing import describe, inner, tabulated_periods
from gmweb.models.openquake.engine import build, engine, quoted_switches, reason
from gmweb.models.protocol import Prediction, known
from gmweb.models.scenarios import Scenario
from gmweb.models.specs import Spec, parse_spec
from gmweb.models.tables import GmpeFile
from gmweb.notes import On, count

# Past its last distance a tabulated GMPE answers 1e-20 g, or ln -46, rather than raising.
_LOWEST_LN_MEDIAN = -35
# At any other period this one answers with its PGA rather than raising.
_ONLY_PERIODS = {"MunsonThurber1997Hawaii": (0.2, 0.3)}
_OF_A_RUPTURE = ("mag", "rake", "dip", "strike", "ztor", "width", "hypo_depth", "hypo_lon", "hypo_lat")
_DISTANCES = (*DISTANCES, "rx", "ry0", "rvolc", "rcdpp", "azimuth", "clon", "clat")
_BASIN_TRIALS = (PGA, sa(0.2), sa(1), sa(3), sa(5))
_USUAL_PERIODS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0, 10.0)


def load_model(text: str, files: Sequence[GmpeFile] = ()) -> "OpenQuakeModel":
    """From a name or a specification, which may use any of the `files`."""
    spec = parse_spec(text)
    used = tuple(own for own in files if own.name in spec.files())
    return _load_with_arguments(str(spec), used) if spec.arguments else _load_by_name(spec.name)


@cache
def _load_by_name(name: str) -> "OpenQuakeModel":
    return OpenQuakeModel(name, build(Spec(name, {}), ()), ())


@lru_cache(maxsize=128)
def _load_with_arguments(name: str, files: tuple[GmpeFile, ...]) -> "OpenQuakeModel":
    spec = parse_spec(name)
    model = OpenQuakeModel(name, build(spec, files), files)
    quoted = quoted_switches(spec)
    if odd := [key for key, own in quoted.items() if own.lower() not in ("true", "false")]:
        raise GmwebError(f"The argument {odd[0]} of {spec.name} must be true or false, not '{quoted[odd[0]]}'.")
    misread = [
        On.CAVEAT.warn(
            f'{name} has "{own}" in quotation marks, which OpenQuake takes as true. So does gmweb. If {key} is meant '
            "to be off, remove the quotation marks."
        )
        for key, own in quoted.items()
        if own.lower() == "false"
    ]
    idle = [
        On.CAVEAT.warn(f"In trial scenarios of {name}, the value of {key} makes no difference. Is it the default?")
        for key in spec.arguments
        if any(model.predicts_like(other, files) for other in _without(spec, key))
    ]
    model.description = replace(model.description, notes=(*model.description.notes, *misread, *idle))
    return model


def _without(spec: Spec, key: str) -> Iterator[Spec]:
    """Some GMPEs accept a misspelled argument, or an unknown region, without a word. These stand for such slips."""
    yield Spec(spec.name, {own: value for own, value in spec.arguments.items() if own != key})
    if isinstance(spec.arguments[key], str) and key not in quoted_switches(spec):
        yield Spec(spec.name, spec.arguments | {key: "unheard of"})


class OpenQuakeModel:
    """With `files`, even none, it is the GMPE that its name specifies and that reads those."""

    predicts_scenarios = True

    def __init__(self, name: str, gsim: Any, files: Sequence[GmpeFile] | None = None) -> None:
        self.name, self.files, self.gsim = name, files or (), gsim
        self.fingerprint = None if files is None else (name, *((own.name, own.digest) for own in files))
        kinds = gsim.DEFINED_FOR_INTENSITY_MEASURE_TYPES or inner(gsim).DEFINED_FOR_INTENSITY_MEASURE_TYPES
        if parts := getattr(gsim, "gsims", None) or getattr(inner(gsim), "gsims", None):  # an average of GMPEs
            kinds = kinds or set.intersection(*(set(part.DEFINED_FOR_INTENSITY_MEASURE_TYPES) for part in parts))
        self._kinds = {kind.__name__ for kind in kinds} & {"PGA", "PGV", "SA"}
        self.description = describe(name, gsim)
        if not self._kinds or self.description.component == "vertical to horizontal ratio":
            raise GmwebError(f"{name} does not predict PGA, PGV or SA. Choose another GMPE.")
        if gsim.conditional:
            raise GmwebError(f"{name} is conditional on another GMPE and cannot stand alone. Choose another GMPE.")
        self._covers: dict[Imt, bool] = {}
        self._set_up()
        self.undeclared: set[str] = set()
        self._also: dict[Imt, frozenset[str]] = {}
        while undeclared := self._undeclared_input(PGA if "PGA" in self._kinds else sa(1), self.requires):
            self.undeclared.add(undeclared)
            kind = "RUPTURE_PARAMETERS" if undeclared in _OF_A_RUPTURE else "SITES_PARAMETERS"
            group = f"REQUIRES_{'DISTANCES' if undeclared in _DISTANCES else kind}"
            setattr(gsim, group, frozenset({*getattr(gsim, group), undeclared}))
            self._set_up()

    def _set_up(self) -> None:
        from openquake.hazardlib.contexts import simple_cmaker

        try:
            with engine():
                maker = simple_cmaker([self.gsim], ["PGA"])
                self._dtype = maker.new_ctx(0).dtype
        except Exception as error:
            raise GmwebError(f"OpenQuake cannot set up {self.name} ({reason(error)}). Check its arguments.") from error
        self.requires = frozenset(
            maker.REQUIRES_RUPTURE_PARAMETERS | maker.REQUIRES_SITES_PARAMETERS | maker.REQUIRES_DISTANCES
        )

    def _trouble_at(self, imt: Imt, inputs: Collection[str] = ()) -> Exception | None:
        """In one ordinary scenario."""
        try:
            with engine():
                self._compute(_probe(self._fields(inputs)).copy(), [imt])
        except Exception as error:
            return error
        return None

    def _undeclared_input(self, imt: Imt, inputs: frozenset[str]) -> str | None:
        """Some read an input that they do not ask for, and run in the engine only beside a GMPE that does."""
        error = self._trouble_at(imt, inputs)
        name = str(error).rpartition(" ")[2] if isinstance(error, AttributeError) else ""
        return name if name in STANDARD.keys() | PASSED_THROUGH.keys() and name not in inputs else None

    @cached_property
    def own_basin(self) -> frozenset[str]:
        """The basin depths for which it has a relation other than California's. See `basins`."""
        # A calibrated branch may cover none of the trial periods, so it goes by the GMPE that it wraps.
        wrapped, inherited = getattr(self.gsim, "gmpe", None), frozenset[str]()
        if (names := self.requires & BASINS.keys()) and hasattr(wrapped, "compute"):
            with suppress(GmwebError):
                inherited = OpenQuakeModel(self.name, wrapped).own_basin
        sizes = {name: self.basin_effect(basins.trial_sites(), _BASIN_TRIALS, [name]) for name in names}
        return frozenset(
            name for name, own in sizes.items() if basins.is_another_relation(own) or (name in inherited and own >= 0)
        )

    def basin_effect(self, cases: pd.DataFrame, imts: Sequence[Imt], names: Collection[str]) -> float:
        """Of its own relation for these depths in place of California's, as `basins.effect`."""
        if not (self.requires & {*names} and (imts := [*filter(self.covers, imts)])):
            return 0.0
        return basins.effect(lambda own: self._values(own, imts)[0], cases, names)

    def coefficients(self, imt: Imt) -> dict[str, float]:
        """Its row of the published table, interpolated as the engine does."""
        from openquake.hazardlib.imt import from_string

        with engine():
            row = self.gsim.COEFFS[from_string(str(imt))]
        return {name: float(row[name]) for name in row.dtype.names}

    def needs(self, imt: Imt) -> frozenset[str]:
        """Some read one more input where they extrapolate to long periods."""
        return self.requires | self._also.get(imt, frozenset()) if self.covers(imt) else self.requires

    def period_range(self) -> tuple[float, float]:
        """The shortest and the longest period that it covers, or NaN."""
        periods = sorted(tabulated_periods(self.gsim) or _USUAL_PERIODS)
        low, high = (next((t for t in way if self.covers(sa(t))), math.nan) for way in (periods, periods[::-1]))
        return low, high

    def predicts_like(self, spec: Spec, files: Sequence[GmpeFile]) -> bool:
        """Whether another GMPE gives the same values in a spread of scenarios."""
        imts = [imt for imt in (PGA, PGV, sa(0.2), sa(1), sa(3)) if self.covers(imt)]
        try:
            other = OpenQuakeModel(str(spec), build(spec, files))
            ours, theirs = ([own.arrays for own in model.predict(_trials(), imts)] for model in (self, other))
        except GmwebError:
            return False
        return bool(imts) and np.array_equal(ours, theirs, equal_nan=True)

    def covers(self, imt: Imt) -> bool:
        if imt not in self._covers:
            only = _ONLY_PERIODS.get(self.name) if imt.kind == "SA" else None
            self._covers[imt] = imt.kind in self._kinds and (imt.period in only if only else self._answers_at(imt))
        return self._covers[imt]

    def _answers_at(self, imt: Imt) -> bool:
        """No GMPE declares its periods, and each refuses those that it lacks in a way of its own."""
        inputs = self.requires
        while (error := self._trouble_at(imt, inputs)) and (name := self._undeclared_input(imt, inputs)):
            inputs |= {name}
            self._also[imt] = inputs - self.requires
        if error is None:
            return True
        if isinstance(error, KeyError) or (isinstance(error, ValueError) and "period" in str(error).lower()):
            return False
        # A failure at every period is not about this one, and `predict` reports it for the user's own records.
        return all(self._trouble_at(own) for own in (PGA, sa(0.2), sa(1)))

    def _values(self, records: pd.DataFrame, imts: Sequence[Imt]) -> Floats:
        inputs = {name for imt in imts for name in self.needs(imt)}
        with engine():
            context = _context(records, self._fields(inputs))
            return as_if_by_magnitude(lambda rows: self._compute(context[rows], imts), records["mag"].to_numpy())

    def predict(self, records: pd.DataFrame, imts: Sequence[Imt]) -> list[Prediction]:
        mag = records["mag"].to_numpy()
        try:
            values = self._values(basins.left_to_gmpe(records, self.own_basin), imts)
        except Exception as error:
            raise GmwebError(
                f"OpenQuake cannot evaluate {self.name} on these inputs ({reason(error)}). "
                "Remove it, or if the inputs are outside its range, narrow them."
            ) from error
        invalid = ~(np.isfinite(values[0]) & (values[0] > _LOWEST_LN_MEDIAN))
        for at, imt in enumerate(imts):
            for name in self._also.get(imt, ()):
                lacking = ~known(records, name)
                values[0, at, lacking], invalid[at, lacking] = np.nan, False
        failed = invalid.any(axis=0)
        # Above its last magnitude a table repeats that one.
        failed |= mag.round(2) > np.max(getattr(inner(self.gsim), "m_w", np.inf)) + 1e-6
        if failed.any():
            first = records.filter(sorted(self.requires | {"mag"})).iloc[failed.argmax()]
            inputs = ", ".join(f"{key} {value:.4g}" for key, value in first.items() if isinstance(value, float))
            raise GmwebError(
                f"{self.name} gives no valid prediction in {count(int(failed.sum()), 'case')}, the first at {inputs}. "
                "Keep to the range that this GMPE supports, or remove it."
            )
        return [Prediction.of(*values[:, at]) for at in range(len(imts))]

    def _fields(self, inputs: Collection[str]) -> np.dtype:
        fields = {name: np.dtype(float) for name in inputs} | {name: self._dtype[name] for name in self._dtype.names}
        return np.dtype([*fields.items()])

    def _compute(self, context: np.ndarray, imts: Sequence[Imt]) -> Floats:
        """ln median, sigma, tau and phi, (4, M, N). Some GMPEs write to `context`, so each call needs a copy."""
        from openquake.hazardlib.imt import SA, from_string

        if len(imts) > 1 and type(self.gsim).__name__ == "MultiGMPE":  # it cannot take two at once
            return np.concatenate([self._compute(context.copy(), [imt]) for imt in imts], axis=1)
        out = np.zeros((4, len(imts), len(context)))
        self.gsim.compute(
            context, [SA(imt.period) if imt.kind == "SA" else from_string(imt.kind) for imt in imts], *out
        )
        return out


def _context(records: pd.DataFrame, fields: np.dtype) -> np.ndarray:
    context = np.zeros(len(records), fields)
    context["sids"] = np.arange(len(records))
    for name in fields.names or ():
        if name in records:
            context[name] = (
                records[name].str.encode("utf-8") if fields[name].kind == "S" else records[name]
            ).to_numpy()
    return context.view(np.recarray)


@cache
def _probe(fields: np.dtype) -> np.ndarray:
    return _context(_ordinary(), fields)


@cache
def _ordinary() -> pd.DataFrame:
    return Scenario(mag=7).records()


@cache
def _trials() -> pd.DataFrame:
    """Both walls, soft and hard sites, deep basins and back-arc paths."""
    mag, rjb, vs30 = (axis.ravel() for axis in np.meshgrid([5.0, 6.5, 7.5], [2.0, 40, 200], [220.0, 500, 1100]))
    plain = Scenario().records(mag=mag, rjb=rjb, vs30=vs30)
    inputs = {"z1pt0": 900.0, "z2pt5": 5.0, "backarc": 1.0, "xvf": -80.0}
    unusual = Scenario(mechanism="TF").records(True, inputs, mag=mag, rjb=rjb, vs30=vs30)
    return pd.concat([plain.assign(backarc=0.0, xvf=80.0), unusual])
