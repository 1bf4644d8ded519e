"""What the tree does: the spread of its medians, and the hazard at the site."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from gmweb.export.documents.blocks import Block, by_period, figure, remarks, tables
from gmweb.export.documents.review.subject import Subject
from gmweb.figures import hazard as figures
from gmweb.figures import near
from gmweb.hazard.site import by_node
from gmweb.imt import parse_imt
from gmweb.notes import listing
from gmweb.study import site


def spread(own: Subject) -> Iterator[Block]:
    table = own.wings.yardstick.spread({own.source.name: own.source.tree})
    yield figure(
        own.marked(near.spread(table[table.imt == str(own.imt)], own.imt)),
        "The centre, body (16 to 84%) and range (5 to 95%) of the medians, for earthquakes like those that make the "
        "hazard. Where the tree's band is narrower than that of the published GMPEs, it claims to know more "
        "than they do.",
    )


def _by_return_period(spectra: pd.DataFrame, column: str) -> pd.DataFrame:
    rows = {
        (f"{years:,.0f} years",): dict(zip(map(parse_imt, own.imt), own[column], strict=True))
        for years, own in spectra.groupby("return_period")
    }
    return by_period(rows, ["Return period"])


def _causes(own: Subject) -> Iterator[Block]:
    found = {imt: own.typical_motions(imt) for imt in own.source.fits}
    rows = {
        ("Median, over the published",): {imt: it["tree"][0] / it["published"][0] for imt, it in found.items()},
        ("Sigma of the tree",): {imt: it["tree"][1] for imt, it in found.items()},
        ("Sigma as published",): {imt: it["published"][1] for imt, it in found.items()},
    }
    caption = (
        f"Where that change comes from, for the earthquake typical of the hazard: "
        f"{own.wings.yardstick.focus.scenario}. The longer the return period, the more sigma counts."
    )
    yield from tables(by_period(rows, ["Over all branches"]), caption, ".2f")


def hazard(own: Subject) -> Iterator[Block]:
    source, settings, imt = own.source, own.wings.settings, own.imt
    return_periods = settings.hazard.return_periods
    yield (
        "The hazard is the sum, over ruptures, of the annual rate times the lognormal probability of exceedance. The "
        "mean is that of the branches' rates."
        + " It shows how the tree behaves on simple sources, and is not a full hazard analysis."
        * (not settings.source_model)
    )
    found = source.hazards([imt])[imt]
    drawn = figures.hazard_curves(found, by_node(source.tree, found), return_periods, own.palette)
    caption = f"Hazard curves at {imt}, with weights in brackets. The fractiles span the tree's epistemic uncertainty."
    yield figure(own.marked(drawn), caption)
    spectra = own.spectra
    if len(source.fits) > 1 and spectra["mean"].notna().any():
        caption = "Uniform hazard spectra: the mean, in a band from the 16th to the 84th fractile."
        yield figure(own.marked(figures.hazard_spectra(spectra)), caption)
    units = listing(dict.fromkeys(it.unit for it in source.fits))
    caption = f"Motions on the mean hazard curve, in {units}." + " No site is set." * (not settings.has_site)
    yield from tables(_by_return_period(spectra, "mean"), caption, "#.3g")
    caption = "The change in those motions from the published GMPEs under their prior weights, in per cent."
    yield from tables(_by_return_period(spectra, "change"), caption, "+z.0f")
    yield from _causes(own)
    others = {name: partial(own.wings.source(name).tree_at, [imt]) for name in own.compared[1:]}
    table, notes = site.tornado(
        source.name, source.tree, others, own.wings.gmpes.site, imt, years := max(return_periods)
    )
    yield figure(
        own.marked(figures.tornado(table, imt, own.palette)),
        f"How far each choice moves the mean motion at {years:,.0f} years. "
        "The longest bars are the choices that matter most. The methods are the main choices of section 4.",
    )
    yield from remarks(notes)
