"""The result of a fit. It is all tables, so it can be stored, and the model is made from the very table on show."""

import hashlib
import io
import json
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gmweb.arrays import Floats, Mask
from gmweb.files import zipped
from gmweb.imt import Imt
from gmweb.inference.chains import Chains
from gmweb.models.protocol import Prediction
from gmweb.notes import Note, On, listing
from gmweb.options import limits

# By intensity measure and region, either of which is empty for what they all share, and then by name.
Coefficients = Mapping[tuple[str, str], Mapping[str, float]]
COLUMNS = ["imt", "region", "name", "term", "prior", "mean", "sd", "lower_90", "upper_90", "rhat", "ess", "constrained"]
_SHARED_TERMS = {"h": "fictitious depth, km", "sigma": "total sd", "tau": "between-event sd", "phi": "within-event sd"}
# Vehtari et al. (2021).
MOST_RHAT, LEAST_ESS = 1.01, 400
# A coefficient is unconstrained if its posterior sd passes this share of the informative prior's. Under either prior
# that is where the records alone would give it twice that sd.
LOOSE = {"informative": 0.8**0.5, "vague": 2.0}


@dataclass(frozen=True, eq=False)
class Estimate:
    """Among the `tables` is always "coefficients". `posterior` is a file that can be the prior for new data."""

    tables: Mapping[str, pd.DataFrame]
    notes: tuple[Note, ...] = ()
    posterior: bytes = b""

    @cached_property
    def coefficients(self) -> Coefficients:
        return coefficients_of(self.tables["coefficients"])

    def adding(self, *notes: Note, **tables: pd.DataFrame) -> "Estimate":
        return replace(self, tables={**self.tables, **tables}, notes=(*self.notes, *notes))

    @cached_property
    def data(self) -> bytes:
        files = {f"{name}.parquet": table.to_parquet(index=False) for name, table in self.tables.items()}
        notes = json.dumps([{"text": own.text, "warning": own.warning} for own in self.notes]).encode()
        return zipped(files | {"notes.json": notes, "posterior.json": self.posterior})

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.data).hexdigest()

    fingerprint = property(lambda self: self.digest)


def read_estimate(data: bytes) -> Estimate:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.UNPACKED.check(sum(own.file_size for own in archive.infolist()))
        names = [name.removesuffix(".parquet") for name in archive.namelist() if name.endswith(".parquet")]
        tables = {name: pd.read_parquet(io.BytesIO(archive.read(f"{name}.parquet"))) for name in names}
        notes = tuple(On.FIT.note(str(own["text"]), own["warning"]) for own in json.loads(archive.read("notes.json")))
        found = Estimate(tables, notes, archive.read("posterior.json"))
    vars(found)["data"] = data
    return found


def coefficients_of(table: pd.DataFrame) -> Coefficients:
    found: dict[tuple[str, str], dict[str, float]] = {}
    for imt, region, name, mean in zip(
        *(table[key].tolist() for key in ("imt", "region", "name", "mean")), strict=True
    ):
        found.setdefault((imt, region), {})[name] = mean
    return found


def estimate_of(parts: Sequence[pd.DataFrame], terms: Mapping[str, str], **others: pd.DataFrame) -> Estimate:
    """From parts of the table of coefficients, and what each stands for. It notes the unconstrained and unconverged."""
    table = pd.concat(parts, ignore_index=True).reindex(columns=COLUMNS)
    table["term"], words = table.name.map({**_SHARED_TERMS, **terms}), ["imt", "region", "term"]
    table[words] = table[words].astype("str").fillna("")
    table["constrained"] = table.constrained.ne(False)
    return Estimate(
        {"coefficients": table, **others}, (*convergence_notes(table), *loose_notes(table[table.region == ""]))
    )


def convergence_notes(table: pd.DataFrame) -> list[Note]:
    if (bad := table[(table.rhat > MOST_RHAT) | (table.ess < LEAST_ESS)]).empty:
        return []
    rhat = f"R-hat is up to {bad.rhat.max():.3f} and " * bool(bad.rhat.notna().any())
    return [
        On.FIT.warn(
            f"It has not converged at {listing(bad.imt.unique(), 4)}, in {listing(bad.name.unique(), 4)}: {rhat}the "
            f"effective sample size down to {bad.ess.min():.0f}, against limits of {MOST_RHAT} and {LEAST_ESS}. "
            "Fit it again with more draws."
        )
    ]


def loose_notes(table: pd.DataFrame, whose: str = "The records") -> list[Note]:
    loose, n = table[~table.constrained], table.imt[table.imt != ""].nunique()
    parts = [
        f"{name}{f' ({term})' * bool(term)}{f' at {listing(rows.imt, 3)}' * (len(rows) < n and rows.imt.any())}"
        for (name, term), rows in loose.groupby(["name", "term"], sort=False)
    ]
    return [On.FIT.warn(f"{whose} do not constrain {'; '.join(parts)}.")] if parts else []


def summarise(chains: Floats, imts: Sequence[Imt], names: Sequence[str], diagnose: bool = True) -> pd.DataFrame:
    """Rows of the table of coefficients, from draws (chain, draw, T, P)."""
    lower, upper = np.percentile(chains, (5, 95), axis=(0, 1))
    columns = {"mean": chains.mean(axis=(0, 1)), "sd": chains.std(axis=(0, 1)), "lower_90": lower, "upper_90": upper}
    if diagnose:
        columns["rhat"], columns["ess"] = Chains(tuple(names), chains, 0).diagnostics
    return by_name(imts, names, **columns)


def by_name(imts: Sequence[Imt | str], names: Sequence[str], **columns: Floats | Mask) -> pd.DataFrame:
    """From arrays (T, P), or (P,) where the periods are alike."""
    about = {"imt": np.repeat([str(imt) for imt in imts], len(names)), "name": np.tile(names, len(imts))}
    shape = len(imts), len(names)
    return pd.DataFrame(about | {key: np.broadcast_to(own, shape).ravel() for key, own in columns.items()})


def named(imts: Sequence[Imt], names: Sequence[str], values: Floats, region: str = "") -> Coefficients:
    """From (T, P)."""
    return {(str(imt), region): dict(zip(names, row, strict=True)) for imt, row in zip(imts, values, strict=True)}


def draws_table(chains: Floats, imts: Sequence[Imt], names: Sequence[str], most: int = 1000) -> pd.DataFrame:
    """For traces. Each chain is thinned to `most`."""
    steps = np.arange(0, chains.shape[1], -(-chains.shape[1] // most))
    index = pd.MultiIndex.from_product(
        [[*map(str, imts)], range(1, len(chains) + 1), steps], names=["imt", "chain", "draw"]
    )
    values = chains[:, steps].transpose(2, 0, 1, 3).reshape(-1, len(names))
    return pd.DataFrame(values.astype(np.float32), index, list(names)).reset_index()


def with_deviations(ln_median: Floats, own: Mapping[str, float]) -> Prediction:
    """The coefficients hold tau and phi, or else only a sigma."""
    tau, phi = own.get("tau", 0.0), own.get("phi", 0.0)
    deviations = own.get("sigma", float(np.hypot(tau, phi))), tau, phi
    return Prediction.of(ln_median, *(np.full(len(ln_median), it) for it in deviations))
