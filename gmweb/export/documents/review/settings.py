"""The settings that bear on the reported tree, in words."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, astuple
from typing import Any

from gmweb.export.documents.blocks import Block, pairs, tables
from gmweb.export.documents.review.subject import Subject
from gmweb.flatfile.columns import COLUMNS
from gmweb.flatfile.rules import RULES
from gmweb.hazard.sources import GEOMETRIES
from gmweb.maps.options import CELLS, POINTS, REPRESENTATIVES, SPREADS
from gmweb.notes import listing
from gmweb.tree.options import CALIBRATIONS, EPISTEMIC, SIGMAS, SITE_TERM
from gmweb.tree.points import POINT_SETS
from gmweb.weights.sharing import SHARING

# For a group of settings: its title, the labels that are not just a setting's name, and the words for its choices.
_GROUPS: dict[str, tuple[str, Mapping[str, str], Mapping[str, Mapping[str, str]]]] = {
    "map": (
        "Map",
        {"samples": "sampled models", "across": "cells across", "epistemic": "added uncertainty (ln units)"},
        {"cells": CELLS, "representative": REPRESENTATIVES},
    ),
    "backbone": (
        "Backbone",
        {"gmpe": "GMPE", "epistemic": "added uncertainty (ln units)"},
        {"spread": SPREADS, "points": POINTS},
    ),
}


def _words(value: Any) -> str:
    if isinstance(value, tuple | list):
        return listing(map(_words, value), 200)
    return f"{value:,.10g}" if isinstance(value, float) else str(value)


def settings(own: Subject) -> Iterator[Block]:
    given = own.wings.settings
    rows = _of_weights(own) | (_of_tree(own) if own.source.traits.probabilities else {})
    for group in (name for name in _GROUPS if name in own.source.base.traits.uses):
        title, labels, choices = _GROUPS[group]
        for name, value in asdict(getattr(given, group)).items():
            if value not in (None, ()):
                rows[f"{title}: {labels.get(name, name.replace('_', ' '))}"] = choices.get(name, {}).get(value, value)
    if "data_sets" in own.source.base.traits.uses:
        rows |= {f"Data set “{it.name}”": f"{it}; weight {it.weight:g}" for it in given.data_sets}
    yield pairs({name: _words(it) for name, it in rows.items()}, "The settings behind this tree.", ("Setting", "Value"))
    if given.priors.weights:
        yield from tables(own.by_gmpe(given.priors.shares), "The prior weights, before the records are seen.")
    changed = {RULES[name].label: RULES[name].choices.get(it, it) for name, it in given.rules.changed().items()}
    changed |= {f"Missing {COLUMNS[name].title if name in COLUMNS else name}": it for name, it in given.rules.fill}
    if changed:
        yield pairs(changed, "The rules for reading the flatfile that differ from the defaults.", ("Rule", "Choice"))
    else:
        yield "The flatfile is read by gmweb's default rules."


def _of_weights(own: Subject) -> dict[str, Any]:
    given = own.wings.settings
    priors, uses = given.priors, own.source.base.traits.uses
    rows: dict[str, Any] = {"Intensity measures": own.wings.gmpes.imts}
    if len(own.wings.gmpes.imts) > 1 and not own.source.base.makes_branches:
        rows["Weights across periods"] = SHARING[given.sharing]
    if not priors.weights:
        rows["Prior weights"] = "Equal"
    if "bounds" in uses:
        rows["Prior bounds on the bias (ln units)"] = "{:g} to {:g}".format(*priors.bounds.mu)
        rows["Prior bounds on sigma (ln units)"] = "{:g} to {:g}".format(*priors.bounds.sigma)
    if "strength" in uses:
        rows["Records that the prior weights are worth"] = priors.strength
    if "conjugate" in uses:
        rows["v, a and b of the conjugate prior"] = astuple(priors.conjugate)
    return rows | {"Random seed": given.seed}


def _of_tree(own: Subject) -> dict[str, Any]:
    given = own.wings.settings
    tree, hazard = given.tree, given.hazard
    rows: dict[str, Any] = {"Tectonic region": tree.region, "Sigma": SIGMAS[tree.sigma]}
    if any(it.is_calibrated for it in own.source.fits.values()):
        rows["Calibration in the tree"] = CALIBRATIONS[tree.calibration]
        rows["Sigma"] += ", calibrated" * (tree.sigma == "own" and tree.calibration == "both")
    if {EPISTEMIC, SITE_TERM} & own.source.tree.region.weights.keys():
        rows["Branches of a normal distribution"] = POINT_SETS[tree.points]
    if tree.station:
        rows["Station at the site"] = tree.station
    if tree.prune:
        rows["Weights pruned on export"] = f"Below {tree.prune:g}"
    rows["Truncation of the lognormal"] = f"At {hazard.truncation:g} sigmas" if hazard.truncation else "None"
    rows["Fractiles"] = "Interpolated, as in OpenQuake" if given.has_engine_fractiles else "In steps"
    if given.sources:
        rows["Ruptures of the circular sources"] = GEOMETRIES[hazard.geometry]
    if given.source_model:
        rows["Mesh of faults, and grid of areas (km)"] = hazard.mesh, hazard.grid
    return rows
