"""The nodes that a study's settings add to every tree, and what must be said of them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gmweb import progress
from gmweb.cache import stage
from gmweb.errors import GmwebError, did_you_mean
from gmweb.imt import Imt
from gmweb.models.adjusted import AdjustedModel, Calibration, innermost
from gmweb.models.openquake.mixtures import parts_of
from gmweb.models.protocol import GroundMotionModel, short_label
from gmweb.notes import Note, On, Severity, count, listing
from gmweb.residuals.components import Components, components
from gmweb.residuals.observed import Observed
from gmweb.study.gmpes import Gmpes
from gmweb.study.settings import Settings
from gmweb.tree import Change, Node, Tree, Weights
from gmweb.tree.factors import factors_node
from gmweb.tree.nodes import epistemic_node, sigma_node, site_term_node, tails_node
from gmweb.tree.options import EPISTEMIC, TreeOptions
from gmweb.tree.sigma import al_atik

_al_atik = stage(al_atik)
# A site's Vs30 is the station's within this ratio.
_SAME_VS30 = 1.05


def has_usual_nodes(settings: Settings) -> bool:
    """Whether a tree has only the nodes that its source learns, as that makes them."""
    own, names = settings.tree, ("sigma", "tails", "epistemic", "points", "station", "weights")
    return not settings.factors and all(getattr(own, name) == getattr(TreeOptions, name) for name in names)


@stage
def _components(model: GroundMotionModel, observed: Observed) -> Components:
    own = observed.residuals
    return components(own.ln_observed - observed.medians(model), own.events, observed.flatfile.stations[own.rows])


def _from_records(tree: Tree, gmpes: Gmpes) -> dict[Imt, dict[str, Components]]:
    """Of each median model. A constant bias changes no term, so every method that learns only that shares one fit."""

    def of(imt: Imt) -> dict[str, Components]:
        models, observed = tree.region.medians.alternatives, gmpes.observed(imt)
        plain = {
            name: own.base if isinstance(own, AdjustedModel) and isinstance(own.at(imt), Calibration) else own
            for name in tree.region.medians.weights[imt]
            for own in [models[name]]
        }
        try:
            return {name: _components(own, observed) for name, own in plain.items()}
        except GmwebError as error:
            raise GmwebError(f"At {imt}: {error} Take Al Atik's sigma and no station, or add records.") from None

    return dict(zip(tree.imts, progress.each(of, tree.imts, "Tau, phi and site terms"), strict=True))


def _station(gmpes: Gmpes) -> tuple[int, pd.DataFrame]:
    """Its number in the flatfile, and its selected records."""
    name, flatfile, rows = gmpes.settings.tree.station, gmpes.records.flatfile, gmpes.records.selected.rows
    ids = flatfile.records.station_id.iloc[rows]
    if not len(own := rows[(ids == name).to_numpy()]):
        hint = did_you_mean(name, ids.dropna().unique()) or " Give one of their station ids, or none."
        raise GmwebError(f"The tree's station, '{name}', has none of the selected records.{hint}")
    return int(flatfile.stations[own[0]]), flatfile.records.iloc[own]


def added_nodes(tree: Tree, gmpes: Gmpes) -> tuple[Node[Change], ...]:
    """Those on the median come first."""
    own, imts, nodes = gmpes.settings.tree, tree.imts, []
    if own.epistemic == "yes" and EPISTEMIC not in tree.region.weights:
        nodes.append(epistemic_node(imts, own.points))
    station = _station(gmpes)[0] if own.station else -1
    found = _from_records(tree, gmpes) if own.station or own.sigma.startswith("records") else {}
    if own.station:
        terms = {imt: {name: it.site_term(station) for name, it in at.items()} for imt, at in found.items()}
        nodes.append(site_term_node(terms, own.points))
    if gmpes.settings.factors:
        nodes.append(factors_node(gmpes.settings.factors, imts))
    if own.sigma.startswith("records"):
        variances = {imt: {name: it.variances for name, it in at.items()} for imt, at in found.items()}
        nodes.append(sigma_node(variances, own.is_single_station))
    elif own.sigma != "own":
        variances = {imt: dict.fromkeys(at, _al_atik(imt)) for imt, at in tree.region.medians.weights.items()}
        nodes.append(sigma_node(variances, own.is_single_station))
    return *nodes, *[tails_node(imts)] * (own.tails == "yes")


def set_weights(tree: Tree, options: TreeOptions) -> dict[str, Weights]:
    """Those of the settings, for the nodes that the tree has."""
    found: dict[str, Weights] = {}
    for node in tree.region.adjustments:
        if given := dict(options.weights).get(node.name):
            if len(given) != len(node.alternatives):
                raise GmwebError(
                    f"The node '{node.name}' has {listing(node.alternatives)}, and {count(len(given), 'weight')}. "
                    "Give one for each branch."
                )
            shares = {name: own / sum(given) for name, own in zip(node.alternatives, given, strict=True)}
            found[node.name] = dict.fromkeys(node.weights, shares)
    return found


def node_notes(tree: Tree, gmpes: Gmpes) -> list[Note]:
    own, notes = gmpes.settings.tree, []
    if own.is_single_station and not own.station:
        text = "Single-station sigma holds only if the site's own term, and that term's uncertainty, are in the tree."
        lacking = (
            "Make sure that your factors hold both."
            if gmpes.settings.factors
            else "Without them the hazard is too low."
        )
        ergodic = vars(own) | {"sigma": own.sigma.removesuffix("-single-station")}
        notes.append(
            On.NODES.warn(
                f"{text} {lacking} Name the site's station, or take an ergodic sigma.", tree=ergodic
            ).offering("Take an ergodic sigma")
        )
    if own.sigma.startswith("records") or own.station:
        notes += {it: None for at in _from_records(tree, gmpes).values() for found in at.values() for it in found.notes}
    if own.sigma.startswith("records"):
        text = "The records' sigma is the same at every magnitude and distance, and holds each GMPE's misfit in trend."
        notes.append(On.NODES.note(text))
    elif own.sigma == "al-atik":
        text = (
            "Al Atik's tau and phiSS are global. Her only phiS2S, used here, is of central and eastern North America."
        )
        notes.append(On.NODES.note(text))
    if idle := [name for name, _ in own.weights if name not in tree.region.weights]:
        text = f"Weights are set for {listing(idle)}, but this tree has no such node."
        notes.append(On.NODES.warn(text).graded(Severity.MINOR))
    if mixed := {
        short_label(innermost(it).name)
        for it in tree.models.values()
        if it is not innermost(it) and parts_of(innermost(it))
    }:
        text = f"OpenQuake mixes several curves for {listing(sorted(mixed), 4)}, but only while nothing adjusts it."
        notes.append(On.NODES.warn(f"{text} In this tree it has one median and one sigma, and so less spread."))
    return notes + (_station_notes(tree, gmpes) if own.station else [])


def _station_notes(tree: Tree, gmpes: Gmpes) -> list[Note]:
    settings, (number, records), stations = gmpes.settings, _station(gmpes), gmpes.records.flatfile.stations
    name, vs30 = settings.tree.station, float(records.vs30.median())
    counts: Mapping[Imt, int] = {imt: int(np.sum(stations[gmpes.residuals[imt].rows] == number)) for imt in tree.imts}
    notes = [On.NODES.note(f"The site term rests on up to {count(max(counts.values()))} of station {name}.")]
    if none := [imt for imt, n in counts.items() if not n]:
        text = (
            f"Station {name} has no usable record at {listing(none, 4)}. Its term there is zero, give or take phiS2S."
        )
        notes.append(On.NODES.warn(text))
    if abs(np.log(vs30 / settings.hazard.vs30)) > np.log(_SAME_VS30):
        text = f"Station {name} has a Vs30 of {vs30:.4g} m/s, and its term holds only with that."
        remedy = vars(settings.hazard) | {"vs30": vs30}
        notes.append(
            On.NODES.warn(f"{text} The site has {settings.hazard.vs30:g}, so change it.", hazard=remedy).offering(
                f"Set the site to {vs30:.4g} m/s"
            )
        )
    if not settings.tree.is_single_station:
        text = (
            "A site term with an ergodic sigma counts the differences between sites twice. Take a single-station one."
        )
        notes.append(On.NODES.warn(text))
    return notes


def score_notes(settings: Settings) -> list[Note]:
    own, notes = settings.tree, []
    if own.station or own.is_single_station or settings.factors:
        text = "Records of many stations score the tree, so it has an ergodic sigma there, and no site term or factors."
        notes.append(On.SCORES.note(text))
    if own.sigma.startswith("records"):
        notes.append(On.SCORES.note("The sigma node's values come from all the records, so they are not held out."))
    return notes


def node_table(tree: Tree) -> pd.DataFrame:
    rows = [
        (region.name, node, name, str(imt), weight)
        for region in tree.regions
        for node, weights in region.weights.items()
        for imt, own in weights.items()
        for name, weight in own.items()
    ]
    return pd.DataFrame(rows, columns=["region", "node", "branch", "imt", "weight"])
