"""The first three steps: the data, the GMPEs and the site."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from gmweb.export.documents.blocks import MOST_ROWS, Block, Section, figure, gathered, remarks, tables
from gmweb.export.documents.ranges import range_tables, span
from gmweb.export.documents.references import under
from gmweb.export.documents.review.subject import Subject
from gmweb.figures import near
from gmweb.figures.data import magnitude_distance
from gmweb.fitting import KINDS
from gmweb.flatfile import mechanisms
from gmweb.flatfile.columns import DISTANCES
from gmweb.models.openquake.model import OpenQuakeModel
from gmweb.models.protocol import short_label
from gmweb.notes import On, count
from gmweb.study import evidence, site
from gmweb.study.findings import in_words
from gmweb.study.source import EXAMPLE_CREDIT, EXAMPLE_NAME

_SOURCE_COLUMNS = {
    "name": "Source",
    "mechanism": "Mechanism",
    "distance": "Distance (km)",
    "radius": "Radius (km)",
    "depth": "Depth (km)",
    "rate": "Annual rate",
    "b_value": "b-value",
    "mag_min": "Least Mw",
    "mag_max": "Greatest Mw",
}


def data(own: Subject) -> Section:
    return Section("Data", gathered([("", partial(_records, own))]))


def gmpes(own: Subject) -> Section:
    return Section("GMPEs", gathered([("", partial(_candidates, own))]))


def place(own: Subject) -> Section:
    return Section("Site", gathered([("", partial(_sources, own)), ("", partial(_near, own))]))


def distance_in(records: pd.DataFrame) -> str:
    return next((name for name in DISTANCES if records[name].notna().any()), "rjb")


def _records(own: Subject) -> Iterator[Block]:
    wings, used = own.wings, own.records
    flatfile, selection = wings.records.flatfile, wings.settings.selection
    yield (
        f"“{wings.records.name}” has {count(len(flatfile.records))}. "
        + f"The selection is: {selection}. " * bool(selection.parts or selection.mechanisms)
        + f"At {own.imt} it uses {count(len(used))} of {count(used.event_id.nunique(), 'earthquake')}, of Mw "
        f"{span(used.mag.min(), used.mag.max())}. Their component is {flatfile.component}."
        + f" {EXAMPLE_CREDIT}"
        * any(it.name == EXAMPLE_NAME for it in wings.records.sources)
    )
    rows = wings.records.selected.rows, wings.gmpes.residuals[own.imt].rows
    drawn = magnitude_distance(flatfile.records, *rows, own.imt, distance_in(flatfile.records))
    yield figure(drawn, "The records by magnitude and distance. Where there are none, the data cannot judge a GMPE.")
    counts = own.study.record_counts().set_index("rule")
    counts = counts[counts.any(axis=1)].rename_axis("Records").reset_index()
    caption = "From the records in the file to those used. Each row between has the number that one rule removes."
    yield from tables(counts.assign(Records=counts.Records.map(lambda it: in_words(On.REMOVAL.note(it)))), caption)


def _candidates(own: Subject) -> Iterator[Block]:
    gmpes = own.wings.gmpes
    rows = [
        (own.label(name), short_label(name), it.description.region, it.description.component)
        for name, it in gmpes.models.items()
    ]
    engine = any(isinstance(under(it), OpenQuakeModel) for it in gmpes.models.values())
    yield (
        f"The study has {count(len(rows), 'candidate GMPE')}."
        + " Published ones are evaluated with the OpenQuake engine (Pagani et al. 2014)." * engine
    )
    table = pd.DataFrame(rows, columns=["GMPE", "In figures", "Tectonic region", "Component"])
    yield from tables(table, "The candidates, with the short names that the figures give them.")
    yield from range_tables(gmpes.models)
    for name in gmpes.fitted:
        summary = KINDS[gmpes.settings.fitted[name].kind].summary
        yield f"{name} is fitted to the study's records. {summary} An appendix has its coefficients."
    yield from remarks(it for it in gmpes.model_notes() if not it.warning)


def _sources(own: Subject) -> Iterator[Block]:
    settings = own.wings.settings
    vs30 = f"Vs30 {settings.hazard.vs30:g} m/s"
    if not settings.has_site:
        yield (
            f"No site is set. In its place stands a site of {vs30} at the centre of a made-up area source, "
            "which serves only to say which earthquakes matter and to compare trees."
        )
    elif model := settings.source_model:
        where = f"longitude {settings.site[0]:g}°, latitude {settings.site[1]:g}°"
        yield (
            f"The site is at {where}, and has {vs30}. Its sources, out to {settings.hazard.reach:g} km, "
            f"are in “{model.name}”."
        )
    else:
        yield f"The site has {vs30}."
    if settings.sources:
        table = site.sources(settings.sources)[list(_SOURCE_COLUMNS)]
        table = table.assign(mechanism=table.mechanism.map(mechanisms.NAMES)).rename(columns=_SOURCE_COLUMNS)
        yield from tables(table, "Circular sources. The distance is from the site to the centre.", "g", 2, MOST_ROWS)
    if ruptures := settings.ruptures:
        yield f"A table adds {count(len(ruptures), 'scenario')}, at {sum(it for _, it in ruptures):.4g} a year in all."
    if settings.source_model and own.source.traits.probabilities:
        years = max(settings.hazard.return_periods)
        found = own.study.hazard_by_source(str(own.imt), years, own.source.name).head(12)
        columns = {
            "Source": found.source,
            "Tectonic region": found.region,
            "Mw": [span(round(it.mag_min, 2), round(it.mag_max, 2)) for it in found.itertuples()],
            "Least Rrup (km)": found.least_rrup,
            "Share (%)": 100 * found.share,
        }
        caption = f"The sources that add most to the hazard at {own.imt} and {years:,.0f} years."
        yield from tables(pd.DataFrame(columns), caption, ".1f")
    if settings.has_site:
        yield from remarks(it for it in own.wings.gmpes.site_notes() if not it.warning and not own.findings.holds(it))


def _near(own: Subject) -> Iterator[Block]:
    yardstick = own.wings.yardstick
    limits = yardstick.near
    origin = limits.origin.replace("You set these limits", "The study sets these limits")
    yield f"Trees are judged on the near records, which are {limits}. {origin.replace('your sources', 'these sources')}"
    cells, shares = evidence.mean_residuals(yardstick, own.imt), evidence.hazard_shares(yardstick)
    yield figure(
        own.marked(near.records_and_hazard(own.records, cells, shares, limits)),
        f"The records beside the hazard, at {own.imt}. Rings with no records near them mark hazard that rests on the "
        f"GMPEs alone. {evidence.PICTURE}",
    )
