"""Regions that share strength through global hyperparameters: chapter 5 of Kuehn (2010)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gmweb import progress
from gmweb.arrays import Floats
from gmweb.errors import GmwebError
from gmweb.fitting.estimate import Coefficients, Estimate, draws_table, estimate_of, named, summarise
from gmweb.fitting.out_of_fold import log_scores, out_of_fold, predictions_table
from gmweb.fitting.recipe import CHAINS, POOLINGS, Kind, Recipe
from gmweb.fitting.regional_gibbs import Chains
from gmweb.fitting.training import Training
from gmweb.fitting.trilinear import (
    NAMES,
    PARAMETERS,
    TERMS,
    all_terms,
    constrained,
    fixed_terms,
    median,
    stochastic_prior,
)
from gmweb.imt import Imt
from gmweb.models.protocol import Prediction
from gmweb.notes import listing
from gmweb.residuals.diagnostics import clustered_error

UNKNOWN, GLOBAL = "Unknown", "global"
_MOST_REGIONS, _WARM_UP, _THINNING = 30, 200, 2


def regions_of(records: pd.DataFrame, recipe: Recipe) -> pd.Series:
    """By the flatfile's region_name, or in bands of the hypocentres' latitude."""
    if not (cuts := sorted(set(recipe.latitudes))):
        return records.region_name.fillna(UNKNOWN).astype("str")
    if "hypo_lat" not in records:
        raise GmwebError("The flatfile has no hypo_lat, so latitudes cannot divide it. Give it a column region_name.")
    middle = [f"{low:g}° to {high:g}°" for low, high in pairwise(cuts)]
    names = np.array([f"South of {cuts[0]:g}°", *middle, f"North of {cuts[-1]:g}°"])
    found = pd.Series(names[np.searchsorted(cuts, records.hypo_lat, "right")], records.index, dtype="str")
    return found.where(records.hypo_lat.notna(), UNKNOWN)


def checked_regions(data: Training, recipe: Recipe) -> list[str]:
    """The one with the most records first."""
    names = (
        regions_of(data.records, recipe).value_counts().sort_index().sort_values(ascending=False, kind="stable").index
    )
    if len(names) < 2:
        raise GmwebError(
            "A regional model needs at least two regions, and these records have one. Give the flatfile a column "
            "region_name, or give latitudes that divide its earthquakes."
        )
    if len(names) > _MOST_REGIONS:
        raise GmwebError(f"There are {len(names)} regions, and the limit is {_MOST_REGIONS}. Merge or deselect some.")
    return names.tolist()


def scenario_regions(data: Training, recipe: Recipe) -> list[str]:
    return [*checked_regions(data, recipe), *[GLOBAL] * (recipe.pooling != "none")]


def site_region(data: Training, recipe: Recipe) -> str:
    names = scenario_regions(data, recipe)
    if recipe.region and recipe.region not in names:
        raise GmwebError(f"The selected records have no region '{recipe.region}'. Choose among {listing(names)}.")
    return recipe.region or names[0]


def _sample(data: Training, recipe: Recipe, n: int, warm_up: int, draws: int, thinning: int) -> dict[str, Floats]:
    """Draws (chain, draw, T, P) by region. Under "" are the global values, and under "spread " their variation."""
    which, names = pd.factorize(regions_of(data.records, recipe), sort=True)
    if recipe.pooling == "complete":
        which, names = 0 * which, [""]
    prior, pooled, kept = stochastic_prior(data.imts, recipe.prior), recipe.pooling == "partial", []
    own = Chains(data, which, len(names), prior, pooled, n, np.random.default_rng(data.seed))
    for step in progress.steps(warm_up + draws * thinning, "Sampling"):
        own.step(adapt=step < warm_up)
        if step >= warm_up and not (step - warm_up) % thinning:
            z = np.concatenate([own.regional, own.centre[:, :, None]], axis=2)
            ln_sds = np.concatenate([own.ln_sds, own.ln_centres[..., None]], axis=-1)
            rest = np.exp(np.stack([np.broadcast_to(own.ln_h[..., None], ln_sds[0].shape), *ln_sds], axis=-1))
            values = np.concatenate([prior.mean[:, None] + prior.sds[:, None] * z, rest], axis=-1)
            kept.append((values, prior.sds * own.spread))
    values, spreads = (np.stack(it, axis=1) for it in zip(*kept, strict=True))
    return {"": values[..., -1, :], "spread ": spreads} | {name: values[..., r, :] for r, name in enumerate(names)}


def _spread_names(recipe: Recipe) -> list[str]:
    return [f"spread_{name}" for name in NAMES if recipe.pooling != "complete"]


def quick(data: Training, recipe: Recipe) -> Coefficients:
    means = {name: own.mean(axis=(0, 1)) for name, own in _sample(data, recipe, 1, 20, 60, 1).items()}
    spreads = _spread_names(recipe)
    overall = np.hstack([means.pop(""), means.pop("spread ")[:, : len(spreads)]])
    found = dict(named(data.imts, [*PARAMETERS, *spreads], overall))
    for region, own in means.items():
        found |= named(data.imts, PARAMETERS, own, region)
    return found


def _comparison(data: Training, recipe: Recipe) -> dict[str, pd.DataFrame]:
    """Scores of the three poolings on the same held-out earthquakes, by region and then overall."""
    found = progress.each(lambda own: out_of_fold(KIND, data, replace(recipe, pooling=own)), POOLINGS, "Comparing")
    regions, scores, rows = regions_of(data.records, recipe).to_numpy(), [log_scores(data, own) for own in found], []
    for region in (*checked_regions(data, recipe), ""):
        for t, imt in enumerate(data.imts):
            if (at := data.seen[t] & ((regions == region) | (not region))).any():
                for pooling, own, score in zip(POOLINGS, found, scores, strict=True):
                    gap, events = (score - scores[0])[t, at], data.events[at]
                    about = region, str(imt), pooling, at.sum(), len(np.unique(events))
                    rmse = np.sqrt(np.mean((data.y - own[0])[t, at] ** 2))
                    rows.append((*about, rmse, score[t, at].mean(), gap.mean(), clustered_error(gap, events)))
    columns = ["region", "imt", "pooling", "n_records", "n_events", "rmse", "log_score", "difference", "difference_se"]
    own_folds = found[list(POOLINGS).index(recipe.pooling)]
    return {"pooling": pd.DataFrame(rows, columns=columns), "out_of_fold": predictions_table(own_folds)}


def sampled(data: Training, recipe: Recipe) -> Estimate:
    imts, prior = data.imts, stochastic_prior(data.imts)
    draws = _sample(data, recipe, CHAINS, _WARM_UP, recipe.draws, _THINNING)
    overall, spreads, unset = draws.pop(""), draws.pop("spread "), np.full((len(imts), 2), np.nan)
    table = summarise(overall, imts, PARAMETERS)
    table["prior"] = np.column_stack([prior.mean, np.exp(prior.ln_h), unset]).ravel()
    table["constrained"] = constrained(overall, imts, recipe.prior).ravel()
    parts = [table[table.name.isin(PARAMETERS[len(NAMES) :])] if recipe.pooling == "none" else table]
    if recipe.pooling == "partial":
        parts.append(summarise(spreads, imts, _spread_names(recipe)))
    parts += [
        summarise(own, imts, PARAMETERS).assign(region=region, constrained=constrained(own, imts, recipe.prior).ravel())
        for region, own in draws.items()
    ]
    return estimate_of(
        parts,
        TERMS | {f"spread_{name}": f"{name} between regions" for name in NAMES},
        draws=draws_table(overall, imts, PARAMETERS, 250),
    )


def fit(data: Training, recipe: Recipe) -> Estimate:
    checked_regions(data, recipe)
    stages: list[Callable[[Training, Recipe], Any]] = [sampled, _comparison]
    found, tables = progress.each(lambda work: work(data, recipe), stages, "Fitting")
    return found.adding(**tables)


def predict(found: Coefficients, imts: Sequence[Imt], records: pd.DataFrame, recipe: Recipe) -> list[Prediction]:
    """
    A record has its own region, and a scenario that of the recipe.

    One that was not learned gets the global values, and the variation between regions adds to its tau.
    """
    regions = regions_of(records, recipe) if "event_id" in records else pd.Series(recipe.region, records.index)
    fixed, rrup, out = fixed_terms(records), records.rrup.to_numpy(float), np.empty((len(imts), 3, len(records)))
    for region, at in regions.groupby(regions.to_numpy()).indices.items():
        for t, imt in enumerate(imts):
            own = found.get((str(imt), region)) or found[str(imt), ""]
            spreads = [own.get(f"spread_{name}", 0) for name in NAMES]
            terms = all_terms(fixed[at], rrup[at], own["h"])
            out[t, 0, at], out[t, 2, at] = median(fixed[at], rrup[at], own), own["phi"]
            out[t, 1, at] = np.sqrt(own["tau"] ** 2 + np.sum((terms * spreads) ** 2, axis=1))
    return [Prediction.of(ln_median, np.hypot(tau, phi), tau, phi) for ln_median, tau, phi in out]


KIND = Kind(
    "regional",
    "Regional",
    "Each region has coefficients of its own, drawn towards global ones as far as its records are few "
    "(Kuehn 2010, chapter 5).",
    frozenset({"mag", "rrup", "vs30", "rake"}),
    fit,
    quick,
    predict,
    options=("prior", "pooling", "latitudes", "region", "draws"),
    least=(30, 8),
)
