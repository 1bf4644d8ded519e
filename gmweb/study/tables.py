"""Results as tables. Their columns are a contract with the command line's and the Python API's users."""

from collections.abc import Iterable, Mapping
from dataclasses import fields

import numpy as np
import pandas as pd

from gmweb.flatfile.exclusions import KINDS, Exclusion, identities
from gmweb.flatfile.quality import Finding
from gmweb.forecast import Forecast
from gmweb.imt import Imt
from gmweb.residuals.total import Residuals
from gmweb.study.stages import Stages
from gmweb.validation.held_out import HeldOut
from gmweb.weights.method import Fit
from gmweb.weights.predictive import LEVELS, Intervals


def records(stages: Stages) -> pd.DataFrame:
    """With no selection or exclusion, all, those without a moment magnitude included. The index is the row."""
    flatfile, settings = stages.flatfile, stages.settings
    motions = pd.DataFrame({str(imt): flatfile.observed(imt) for imt in settings.imts or flatfile.motions})
    table = pd.concat([flatfile.records, motions], axis=1)
    return table.iloc[stages.selected.rows] if settings.selection or settings.exclusions else table


def record_counts(stages: Stages) -> pd.DataFrame:
    """A row for each rule and a column for each intensity measure, between the records read and those used."""
    common = stages.plan.common
    rules = dict.fromkeys(rule for own in common.values() for rule in own.removed)
    columns = {
        str(imt): {"Records in the file": len(stages.flatfile.records)}
        | stages.selected.removed
        | {rule: own.removed.get(rule, 0) for rule in rules}
        | {"Records used": int(own.keep.sum())}
        for imt, own in common.items()
    }
    return pd.DataFrame(columns).rename_axis("rule").reset_index()


def weights(source: str, fits: Mapping[Imt, Fit], residuals: Mapping[Imt, Residuals] | None) -> pd.DataFrame:
    """Without `residuals`, as for weights that rest on other data sets, the counts are empty."""
    rows = [
        (
            source,
            str(imt),
            *values,
            *((residuals[imt].n_records, residuals[imt].n_events) if residuals else [np.nan] * 2),
        )
        for imt, fit in fits.items()
        for values in zip(fit.models, fit.weights, fit.bias, fit.sigma, fit.log_evidence, strict=True)
    ]
    columns = ["method", "imt", "model", "weight", "bias", "sigma", "log_evidence", "n_records", "n_events"]
    return pd.DataFrame(rows, columns=columns)


def weight_table(fits: Mapping[Imt, Fit], models: Iterable[str] | None = None) -> pd.DataFrame:
    """Empty where a GMPE does not cover a period."""
    table = pd.DataFrame({str(imt): dict(zip(fit.models, fit.weights, strict=True)) for imt, fit in fits.items()})
    order = sorted(table.index, key=lambda name: (len(name), name)) if models is None else models
    return table.reindex(pd.Index(order, name="model")).reset_index()


def residuals(used: pd.DataFrame, own: Residuals, fit: Fit) -> pd.DataFrame:
    """Long: a row for each GMPE and record."""
    about = used[["record_id", "event_id", "station_id", "mag", "rjb", "vs30", "observed"]]
    shift = fit.shift(own.cases)
    parts = [
        about.assign(
            imt=str(own.imt),
            model=name,
            median=np.exp(own.ln_median[k]),
            published_sigma=own.sigma[k],
            residual=values,
            calibrated_residual=values - shift[k],
        )
        for k, (name, values) in enumerate(zip(own.models, own.values, strict=True))
    ]
    return pd.concat(parts, ignore_index=True)


def _suffix(level: float) -> str:
    return f"{level:g}".replace(".", "")


def _interval_columns(intervals: Intervals) -> dict[str, object]:
    columns: dict[str, object] = {"median": np.exp(intervals.median)}
    for level, (lower, upper) in intervals.bands.items():
        columns |= {f"lower_{_suffix(level)}": np.exp(lower), f"upper_{_suffix(level)}": np.exp(upper)}
    return columns


def forecasts(results: Iterable[Forecast]) -> pd.DataFrame:
    parts = [
        pd.DataFrame(
            {"imt": str(own.imt)}
            | {name: own.cases[name] for name in ("mag", "rjb", "vs30", "hypo_depth", "rake")}
            | _interval_columns(own.intervals)
            | {"within_variance": own.within_variance, "between_variance": own.between_variance}
            | {"extrapolated": own.extrapolated}
        )
        for own in results
    ]
    return pd.concat(parts, ignore_index=True)


def held_out_records(used: pd.DataFrame, result: HeldOut) -> pd.DataFrame:
    about = used[["record_id", "event_id", "station_id", "observed"]]
    return about.assign(imt=str(result.imt), **_interval_columns(result.intervals))


def coverage(results: Iterable[HeldOut]) -> pd.DataFrame:
    rows = []
    for own in results:
        row: dict[str, object] = {"imt": str(own.imt)}
        for level in LEVELS:
            name = f"coverage_{_suffix(level)}"
            row[name], row[f"{name}_se"] = own.coverage(level)
        rows.append(row | {"n_records": len(own.rows), "n_folds": own.n_folds})
    return pd.DataFrame(rows)


def models(stages: Stages) -> pd.DataFrame:
    rows = [
        {
            "model": name,
            "region": model.description.region,
            "component": model.description.component,
            "inputs": ", ".join(sorted(model.requires)),
            "reference": model.description.reference,
            "not_covered": ", ".join(str(imt) for imt in stages.imts if not model.covers(imt)),
        }
        for name, model in stages.models.items()
    ]
    return pd.DataFrame(rows)


def fills(stages: Stages) -> pd.DataFrame:
    rows = [(fill.column, fill.rule, fill.n_records) for fill in stages.flatfile.fills]
    return pd.DataFrame(rows, columns=["column", "rule", "n_records"])


def findings(found: Iterable[Finding]) -> pd.DataFrame:
    return pd.DataFrame([vars(own) for own in found], columns=[own.name for own in fields(Finding)])


def exclusions(stages: Stages) -> pd.DataFrame:
    """`n_records` counts the whole flatfile's, selected or not."""
    records, given = stages.flatfile.records, stages.settings.exclusions
    table, found = pd.DataFrame(given, columns=Exclusion._fields, dtype="str"), identities(records, given)
    sizes = {kind: records[KINDS[kind]].value_counts() for kind in set(table.kind)}
    return table.assign(
        about=[own.about or found.get((own.kind, own.id), "") for own in given],
        n_records=[int(sizes[own.kind].get(own.id, 0)) for own in given],
    )
