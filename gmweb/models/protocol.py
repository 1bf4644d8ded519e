"""What every ground-motion model offers."""

import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Mask
from gmweb.cache import stage
from gmweb.errors import GmwebError
from gmweb.imt import Imt
from gmweb.models.inputs import needs_inputs
from gmweb.notes import Note, listing

_LONGEST_ARGUMENTS = 28


@dataclass(frozen=True, eq=False)
class Prediction:
    """One model at one intensity measure: ln g or ln cm/s, shape (N,). A sigma, tau or phi that it lacks is NaN."""

    ln_median: Floats
    sigma: Floats
    tau: Floats
    phi: Floats

    @classmethod
    def of(cls, ln_median: Floats, sigma: Floats, tau: Floats, phi: Floats) -> "Prediction":
        """A deviation of zero is one that the model does not give. One that is constant is stored once."""
        return cls(ln_median.copy(), *(_compact(own) for own in (sigma, tau, phi)))

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.ln_median, self.sigma, self.tau, self.phi


def _compact(deviation: Floats) -> Floats:
    if not (deviation > 0).any():
        return np.broadcast_to(np.nan, len(deviation))
    if (deviation == deviation[0]).all():
        return np.broadcast_to(float(deviation[0]), len(deviation))
    return np.where(deviation > 0, deviation, np.nan)


@dataclass(frozen=True)
class Description:
    """`component` is 'geometric mean', 'RotD50' or other words."""

    reference: str
    region: str
    component: str
    year: int | None = None
    notes: tuple[Note, ...] = ()


class GroundMotionModel(Protocol):
    """A frozen value. `requires` are the predictors that it needs of a record or a scenario."""

    @property
    def name(self) -> str: ...
    @property
    def requires(self) -> frozenset[str]: ...
    @property
    def description(self) -> Description: ...
    @property
    def predicts_scenarios(self) -> bool: ...

    def covers(self, imt: Imt) -> bool: ...

    def needs(self, imt: Imt) -> frozenset[str]:
        """Every column of the records that it needs at this intensity measure."""
        ...

    def predict(self, records: pd.DataFrame, imts: Sequence[Imt]) -> list[Prediction]:
        """One prediction for each covered `imt`. Medians are finite for the records that have what it needs."""
        ...


def known(records: pd.DataFrame, name: str) -> Mask:
    return records[name].notna().to_numpy() if name in records else np.zeros(len(records), dtype=bool)


def has_predictors(model: GroundMotionModel, records: pd.DataFrame) -> Mask:
    """The records that a model can be evaluated on. It is an error if no record has some predictor."""
    which = {name: known(records, name) for name in sorted(model.requires)}
    if absent := [name for name, own in which.items() if not own.any()]:
        raise GmwebError(needs_inputs(model.name, absent))
    return np.all([np.ones(len(records), dtype=bool), *which.values()], axis=0)


def check_scenarios(models: Iterable[GroundMotionModel]) -> None:
    if own := [model.name for model in models if not model.predicts_scenarios]:
        raise GmwebError(f"{listing(own)} predicts only the flatfile's records. Remove it to predict a scenario.")


@stage.each
def predictions(model: GroundMotionModel, cases: pd.DataFrame, imts: Sequence[Imt]) -> list[Prediction]:
    """For scenarios that are asked about again and again, such as the site's ruptures."""
    check_scenarios([model])
    return model.predict(cases, imts)


def predicted(models: Sequence[GroundMotionModel], cases: pd.DataFrame, imt: Imt) -> tuple[Floats, Floats]:
    """As `stack`, for scenarios."""
    check_scenarios(models)
    return stack([own.predict(cases, [imt])[0] for own in models])


def stack(several: Sequence[Prediction]) -> tuple[Floats, Floats]:
    """ln medians and sigmas of K models, each (K, N)."""
    return np.array([own.ln_median for own in several]), np.array([own.sigma for own in several])


@lru_cache(4096)
def short_label(name: str) -> str:
    """'BindiEtAl2014Rjb' is 'Bindi+ 2014 Rjb'. Long arguments are cut, and a checksum keeps such labels apart."""
    if branch := re.fullmatch(r"(\w+|.+\))((?:, [^,()]+)+)", name):
        return short_label(branch[1]) + branch[2]
    bare, bracket, arguments = name.partition("(")
    spaced = re.sub(r"((?:19|20)\d\d)", r" \1 ", bare.replace("EtAl", "+ "), count=1)
    label = " ".join(spaced.replace("_", " ").split())
    arguments = re.sub(r'^gmpe(_table|_name)?=|=\{\}|["{}]', "", arguments.removesuffix(")"))
    if len(arguments) > _LONGEST_ARGUMENTS:
        arguments = f"{arguments[: _LONGEST_ARGUMENTS - 6]}… {zlib.crc32(name.encode()) % 2**20:05x}"
    return f"{label} ({arguments})" if bracket else label
