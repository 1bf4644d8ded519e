"""The decision: the weights, the other nodes, the tree on Sammon's map, its hazard, and the findings still open."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from gmweb.export.documents.blocks import (
    Block,
    Section,
    Text,
    by_period,
    figure,
    gathered,
    merged_periods,
    remarks,
    tables,
)
from gmweb.export.documents.review.effects import hazard, spread
from gmweb.export.documents.review.subject import Subject
from gmweb.export.documents.review.summary import adoption
from gmweb.figures import cells, maps, near
from gmweb.figures.weights import weights_by_period
from gmweb.notes import On, count
from gmweb.study import evidence
from gmweb.study import map as mapped
from gmweb.study.trees import NEAR, TEAM
from gmweb.tree.options import EPISTEMIC, FACTORS, SCATTER, SIGMA, SIGMAS, SITE_TERM, TAILS
from gmweb.weights.checks import headline

_NODES = {
    EPISTEMIC: "It moves each median down and up, by at least the uncertainty of Al Atik and Youngs (2014).",
    SCATTER: "Where the records have heavy tails, it mixes a usual and a wide sigma, and keeps the total variance.",
    SITE_TERM: "It adds the site term of the station at the site, with its uncertainty.",
    FACTORS: "It multiplies the medians by the study's own factors for the site.",
    SIGMA: "It replaces each model's sigma by a low, a central and a high value, as in Al Atik (2015).",
    TAILS: "It mixes a narrow and a wide normal distribution, which makes the tails heavier.",
}
_LOCAL = (
    "At each period, Gaussian processes over magnitude and distance describe a GMPE's residuals: their mean, their "
    "slope in Vs30 and their scatter. The records of one earthquake are taken as correlated, so that it cannot set the "
    "correction alone. The weights come from stacking (Yao et al. 2018) on held-out earthquakes, in which large, near "
    "records count most. Each GMPE enters that stack both as corrected and as published, and keeps only the share of "
    "its correction that helps there. Its residuals therefore need not average zero after the correction."
)


def decision(own: Subject) -> Section:
    parts = {"Method": _method, "Weights": _weights, "Calibration": _calibration}
    if has_tree := own.source.traits.probabilities:
        parts["The other nodes"] = _nodes
    parts["Sammon's map"] = _map
    parts |= {"Centre, body and range": spread, "Hazard": hazard} if has_tree else {}
    parts["Open findings"] = _open
    return Section("Decision", gathered((title, partial(part, own)) for title, part in parts.items()))


def _method(own: Subject) -> Iterator[Block]:
    source, adopted = own.source, own.wings.settings.team
    for it in dict.fromkeys([source, source.base]):
        text = it.traits.summary + f" It follows {it.traits.after}." * bool(it.traits.after)
        yield Text(text + " The team kept its branches, and set their weights." * (it is not source), f"{it.title}.")
    yield from [_LOCAL] * (source.base.name == NEAR)
    if adopted and source.name == TEAM:
        yield adoption(own)
        yield Text(adopted.rationale or "None is recorded.", "The team's rationale.")
    elif adopted:
        yield Text(f"{adoption(own)} This report is about another tree.", "Not the team's weights.", "warning")


def _weights(own: Subject) -> Iterator[Block]:
    source = own.source
    if len(table := source.weight_table()) == 1:
        yield f"{own.label(table.model[0])} is the only model, and has all the weight."
        return
    yield headline(source.fits)
    caption = "The weights by period. Abrupt changes between neighbouring periods can make a hazard spectrum jagged."
    if len(source.fits) > 1:
        yield figure(weights_by_period(source.fits, own.palette), caption)
    caption = "The weights." + " An empty cell is a period that the model does not cover." * bool(
        table.isna().any(axis=None)
    )
    yield from tables(table.assign(model=table.model.map(own.label)).rename(columns={"model": "Model"}), caption)
    yield from remarks(it for it in source.weight_notes() if not it.warning and it.kind not in (On.TEAM, On.MAP))


def _wide(own: Subject, long: pd.DataFrame, column: str) -> pd.DataFrame:
    wide = long.pivot_table(column, "model", "imt", sort=False).reindex(columns=long.imt.unique())
    return wide.rename(index=own.label).rename_axis("Model").reset_index()


def _calibration(own: Subject) -> Iterator[Block]:
    source, kind = own.source, own.wings.settings.tree.calibration
    if source.base.name == mapped.BACKBONE:
        table = own.study.backbone()
        caption = f"Each branch is {own.label(table.backbone[0])}, with its median times these factors."
        yield from tables(_wide(own, table, "factor"), caption)
    if kind == "none":
        return
    with_sigma = kind == "both" and own.wings.settings.tree.sigma == "own"
    if source.base.name == NEAR:
        table = evidence.corrections(own.wings.method(NEAR), [own.imt])
        captions = {
            "correction": "What the tree adds to each GMPE's ln median. Where there are no records (dots), "
            "it is extrapolated.",
            "epistemic_sd": "The uncertainty of that correction, which sets the low and high branches.",
            "sigma_factor": "The factor on each GMPE's sigma. Below one, the tree has less scatter than was published.",
        }
        where = f"At {own.imt} and Vs30 {own.wings.settings.hazard.vs30:g} m/s."
        for quantity in list(captions)[: 3 if with_sigma else 2]:
            yield figure(near.corrections(table, quantity, own.records), f"{captions[quantity]} {where}")
    elif (long := source.weights()).bias.notna().any():
        yield from tables(_wide(own, long, "bias"), "The bias that the tree adds to each ln median.", "+z.3f")
        if with_sigma and long.sigma.notna().any():
            yield from tables(_wide(own, long, "sigma"), "The calibrated sigmas, which replace the published ones.")


def _nodes(own: Subject) -> Iterator[Block]:
    nodes, options = own.source.tree.region.adjustments, own.wings.settings.tree
    for node in nodes:
        yield Text(_NODES.get(node.name, ""), node.name + f" ({SIGMAS[options.sigma]})" * (node.name == SIGMA) + ".")
    if rows := {
        (node.name, name): {imt: it.get(name, 0) for imt, it in node.weights.items()}
        for node in nodes
        for name in node.alternatives
    }:
        table = merged_periods(by_period(rows, ["Node", "Branch"]), 2, "Weight at all periods")
        caption = "The weights of the other nodes. The hazard input document says what each branch does."
        yield from tables(table, caption, keys=2)


def _map(own: Subject) -> Iterator[Block]:
    source, imt, made = own.source, own.imt, own.wings.maps
    if len(made.candidates.names) < 2 and not source.base.makes_branches:
        return
    atlas, fit = made.atlas(imt), source.fit(imt)
    weights = dict(zip(fit.models, fit.weights.tolist(), strict=True))
    yield (
        "On this map (Sammon 1969), the distance between two models is the rms difference of their ln medians over "
        f"{count(len(atlas.scenarios), 'scenario')}. Models that lie together predict alike, so weight on them is "
        "weight on one opinion."
    )
    if source.base.name == mapped.MAP:
        layout = mapped.layout(atlas)
        shares = np.array([weights.get(layout.branches.get(at, ""), 0) for at in range(len(layout.cells.outlines))])
        drawn = cells.cell_map(atlas.filled, layout, shares, own.palette)
        yield figure(drawn, f"The map's cells at {imt}. The darker a cell, the more weight this tree gives it.")
        caption = "How the weights of the cells combine their statistics and the data sets."
        yield figure(cells.weight_tree(mapped.weighed(atlas).weights), caption)
    elif source.base.makes_branches:
        drawn = maps.backbone_map(atlas.plain, mapped.places(made, imt, fit), weights, own.palette)
        yield figure(
            drawn, f"The branches (diamonds) among the candidates, at {imt}. Their sizes follow their weights."
        )
    else:
        yield figure(
            maps.sammon_map(atlas.plain, fit, own.palette, {}, False, False),
            f"The GMPEs as published, at {imt}. Sizes, and numbers in brackets, are the weights of this tree. "
            "The small markers are the average model: scaled up and down, and with stronger and weaker magnitude (M) "
            f"and distance (R) scaling. The stress is {atlas.plain.stress:.3f}, where zero means an exact map.",
        )


def _open(own: Subject) -> Iterator[Block]:
    if not (found := own.findings.open):
        yield "No finding on the data or on this tree is open."
        return
    yield from (Text(it.text, f"Grave: {it.kind.title}.", "grave") for it in found if it.is_grave)
    if lesser := [it for it in found if not it.is_grave]:
        caption = (
            "Findings that nobody has mended or accepted. A warning may change a conclusion; a minor one hardly can."
        )
        rows = [(it.severity.name.capitalize(), it.text) for it in lesser]
        yield from tables(pd.DataFrame(rows, columns=["Severity", "Finding"]), caption)
