"""Where the tree applies, and its nodes with their weights."""

from collections.abc import Iterator, Mapping
from math import prod

import pandas as pd

from gmweb.export.documents.blocks import Block, Heading, Table, Text, by_period, merged_periods, pairs, remarks, tables
from gmweb.export.documents.ranges import range_tables, span
from gmweb.export.documents.references import labels, under
from gmweb.export.documents.specification.checks import title_of_input
from gmweb.export.documents.specification.coded import Coded
from gmweb.export.documents.specification.steps import described
from gmweb.models.common_form import CommonFormModel
from gmweb.models.openquake.mixtures import parts_of
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.models.openquake.trees import engine_version
from gmweb.models.protocol import GroundMotionModel
from gmweb.notes import On, count, listing
from gmweb.tree import Weights
from gmweb.tree.options import FACTORS, SITE_TERM

_OF_A_SITE = ("vs30", "vs30measured", "z1pt0", "z2pt5")
_SPANS = {"mag": "Mw {}", "rjb": "Rjb {} km", "vs30": "Vs30 {} m/s"}


def scope(coded: Coded) -> Iterator[Block]:
    source, options = coded.source, coded.source.settings.hazard
    site = coded.with_inputs(coded.scenario.records()).iloc[0]
    rows = {"Tectonic region": coded.region.name, "Intensity measures": listing(coded.imts, len(coded.imts))}
    units = {("5 %-damped " * (it.kind == "SA") + it.kind): it.unit for it in coded.imts}
    rows["Units"] = listing(f"{unit} for {kind}" for kind, unit in units.items())
    rows["Component"] = _component(coded)
    for name in (own for own in (*_OF_A_SITE, *source.gmpes.inputs) if own in coded.needs):
        value = ("no", "yes")[int(site[name])] if name == "vs30measured" else site[name]
        rows[f"Reference site: {title_of_input(name)}"] = f"{value:.5g}" if isinstance(value, float) else value
    rows["Truncation of the lognormal"] = f"At {options.truncation:g} sigmas" if options.truncation else "None"
    yield pairs(rows, "What the tree predicts, and for which site.", ("Item", "Value"))
    bases = {coded.labels[name]: under(own) for name, own in coded.models.items()}
    if regional := [name for name, own in bases.items() if isinstance(own, OpenQuakeModel) and own.own_basin]:
        yield (
            f"For {listing(regional, 30)}, take the site's basin depths from the GMPE's own relation to Vs30. In "
            "OpenQuake, give −999. The check values use the depths that their table prints."
        )
    own = [it.name for it in coded.region.adjustments if it.name in (SITE_TERM, FACTORS)]
    if own or source.settings.tree.is_single_station:
        yield "The tree has site terms, site factors or a single-station sigma, so it holds at this site only."


def _component(coded: Coded) -> str:
    """A calibration brings a GMPE to the component of the records."""
    source = coded.source
    if source.settings.tree.calibration != "none" and any(own.is_calibrated for own in source.fits.values()):
        return f"That of the records to which the models are calibrated: {source.gmpes.records.flatfile.component}"
    found = list(dict.fromkeys(own.description.component for own in coded.models.values()))
    return found[0] if len(found) == 1 else f"Each model's own, with no further conversion: {listing(found)}"


def _weights(weights: Weights, names: Mapping[str, str], node: str, decimals: int) -> list[Table]:
    rows = {(label,): {imt: own.get(name, 0) for imt, own in weights.items()} for name, label in names.items()}
    table = merged_periods(by_period(rows, ["Branch"]), 1)
    places = next((own for own in range(2, decimals) if table.round(own).equals(table.round(decimals))), decimals)
    return tables(table, f"{node}: weights.", f".{places}f")


def _models(models: Mapping[str, GroundMotionModel], caption: str) -> list[Table]:
    def where(model: GroundMotionModel) -> str:
        if isinstance(model, OpenQuakeModel):
            return model.name
        return "See the appendix on " + (
            "the common form" if isinstance(model, CommonFormModel) else "tabulated models"
        )

    rows = [
        (label, where(under(own)), under(own).description.component)
        for label, own in zip(labels(models).values(), models.values(), strict=True)
    ]
    return tables(pd.DataFrame(rows, columns=["Model", "In OpenQuake", "Component as published"]), caption)


def nodes(coded: Coded) -> Iterator[Block]:
    region, decimals = coded.region, coded.source.settings.tree.decimals
    sizes = [len(coded.models), *(len(own.alternatives) for own in region.adjustments)]
    yield (
        f"The tree has {count(len(sizes), 'node')} and {count(prod(sizes), 'path')}. A path takes one branch at each "
        "node, and its weight is the product of theirs. Start from the model's ln median μ and total sigma σ, and make "
        "the changes below in their order. M is moment magnitude, distances are in km, and logarithms are natural."
    )
    if sum(own.kind == "SA" for own in coded.imts) > 1:
        yield (
            "Between two periods, interpolate the weights and the changes to μ and σ linearly in ln T. "
            "Do not go beyond."
        )
    yield Heading(name := region.medians.name)
    yield from _models(coded.models, f"The models, as OpenQuake {engine_version()} has them (Pagani et al. 2014).")
    engines = [it for it in map(under, coded.models.values()) if isinstance(it, OpenQuakeModel)]
    if given := {it.name: it.digest for own in engines for it in own.files}:
        yield pairs(given, "The files that these models read. They come with the exported tree.", ("File", "SHA-256"))
    if mixed := [coded.labels[key] for key, own in coded.models.items() if parts_of(own) and not region.adjustments]:
        yield f"For {listing(mixed, 30)}, the hazard is the weighted mean of its parts' curves, as OpenQuake takes it."
    yield from _weights(region.medians.weights, coded.labels, name, decimals)
    yield from [*described(coded.first_uses(), name)] or ["The models are used as they stand."]
    for node in region.adjustments:
        yield Heading(node.name)
        yield from _weights(node.weights, {own: own for own in node.alternatives}, node.name, max(decimals, 6))
        yield from [*described(coded.uses(node), node.name)] or ["Its branches change nothing."]


def other_regions(coded: Coded) -> Iterator[Block]:
    others, imported = coded.source.tree.regions[1:], coded.source.settings.imported
    for region in others:
        yield Heading(region.name)
        yield from _models(models := region.medians.alternatives, f"{region.name}: the models, used as they stand.")
        yield from _weights(region.medians.weights, labels(models), region.name, 6)
    if imported and (rest := [name for name in imported.others if name not in {own.name for own in others}]):
        names, file = listing((f"“{own}”" for own in rest), 30), imported.file
        yield f"Take the branches of {names} unchanged from “{file.name}” (SHA-256 {file.digest})."


def ranges(coded: Coded) -> Iterator[Block]:
    gmpes = coded.source.gmpes
    yield from range_tables(coded.models)
    records = gmpes.records.table
    known = (name for name in _SPANS if records[name].notna().any())
    spans = (_SPANS[name].format(span(records[name].min(), records[name].max())) for name in known)
    yield f"The study's records span {listing(spans)}."
    yield from remarks(it for own in coded.models.values() for it in own.description.notes if it.kind is On.RANGE)


def cautions(grave: int) -> Iterator[Block]:
    if grave:
        text = f"The study has {count(grave, 'grave finding')} that nobody has accepted. Read its report before use."
        yield Text(text, "Caution.", "grave")
