"""The record of a study: its log, exclusions, accepted findings, fills, fitted models, settings and files."""

import platform
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from gmweb.export.documents.blocks import MOST_ROWS, Block, Section, Text, figure, gathered, remarks, tables
from gmweb.export.documents.review.settings import settings
from gmweb.export.documents.review.subject import Subject
from gmweb.figures import network as network_figures
from gmweb.flatfile.columns import COLUMNS
from gmweb.models.tables import GmpeFile
from gmweb.network.options import NetworkOptions
from gmweb.notes import On, listing
from gmweb.study import records
from gmweb.study.file import software_versions
from gmweb.study.findings import in_words
from gmweb.study.graphical import Intensity, Network
from gmweb.study.recipes import recipe_arguments
from gmweb.study.source import Source
from gmweb.workshop.board import to_the_minute
from gmweb.workshop.merits import UNSCORED
from gmweb.workshop.tables import log_table, merits_table

_HEADERS = {"imt": "Motion", "loss_se": "Standard error", "at_least": "Rate of at least this"}
_SOFTWARE = {"openquake.engine": "OpenQuake", "numpy": "NumPy", "scipy": "SciPy"}


def appendices(own: Subject) -> list[Section]:
    """One on what the study did not use is empty."""
    parts = {
        "The team's proposals and log": _workshop,
        "Exclusions": _exclusions,
        "Accepted findings": _accepted,
        "How the data were read and filled": _reading,
        "Fitted models": _fitted,
        "The Bayesian network": _network,
        "Macroseismic intensity": _intensity,
        "Settings": settings,
        "Files and software": _files,
    }
    return [Section(title, gathered([("", partial(part, own))]), "appendix") for title, part in parts.items()]


def _headed(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns=lambda name: _HEADERS.get(name, name.capitalize()))


def _workshop(own: Subject) -> Iterator[Block]:
    board = own.decisions.workshop
    yield from (Text(it.rationale or "No rationale is given.", f"Proposal “{it.name}”.") for it in board.proposals)
    if len(merits := merits_table(board)):
        caption = f"The team's scores of merit. A model that is not listed has a score of {UNSCORED:g}."
        yield from tables(_headed(merits.assign(model=merits.model.map(own.label))), caption, "g")
    if len(log := log_table(board)):
        log = log.assign(time=log.time.map(to_the_minute))
        yield from tables(_headed(log), "Every change to the weights, with its time in UTC.")


def _exclusions(own: Subject) -> Iterator[Block]:
    if own.wings.settings.exclusions:
        found = own.study.exclusions()
        what = found.kind.str.capitalize() + " " + found.id + found.about.map(lambda it: f" ({it})" * bool(it))
        table = pd.DataFrame({"Excluded": what, "Reason": found.reason, "Records": found.n_records})
        yield from tables(
            table, "What the study leaves out, and why. Records are counted in the whole file.", most_rows=MOST_ROWS
        )
    if merges := own.wings.settings.selection.merges:
        merged = listing((f"{one} into {other}" for one, other in merges), 200)
        yield f"Earthquakes that the file has under two ids are merged: {merged}."


def _accepted(own: Subject) -> Iterator[Block]:
    if found := own.findings.accepted:
        rows = [(it.severity.name.capitalize(), it.text, it.reason) for it in found]
        table = pd.DataFrame(rows, columns=["Severity", "Finding", "Reason for accepting it"])
        yield from tables(table, "Findings that the team has read, and lets stand.")


def _reading(own: Subject) -> Iterator[Block]:
    read = own.wings.records
    yield from remarks(it for it in read.file_notes() if not it.warning and it.kind is not On.FILL)
    if len(fills := records.fills(read)):
        columns = {
            "Value": [COLUMNS[it].label if it in COLUMNS else it for it in fills["column"]],
            "Filled": [in_words(On.FILL.note(it)) for it in fills.rule],
            "Records": fills.n_records,
        }
        yield from tables(pd.DataFrame(columns), "Values that the file lacks, and what took their place.")


def _fitted(own: Subject) -> Iterator[Block]:
    for name in own.wings.gmpes.fitted:
        given = recipe_arguments(own.wings.settings.fitted[name])
        how = ", ".join(f"{key} = {value}" for key, value in given.items() if value)
        table = own.study.fitted_table(name)
        table = table.assign(name=(table.name + " " + table.region).str.strip(), imt=table.imt.replace("", "All"))
        wide = table.pivot_table("mean", "name", "imt", sort=False).rename_axis("Coefficient").reset_index()
        yield from tables(wide, f"The coefficients of {name} ({how}).", ".4g")


def _network(own: Subject) -> Iterator[Block]:
    if replace(own.wings.settings.network, hazard="smooth") != NetworkOptions():
        found = Network(own.wings.gmpes, own.imt)
        yield f"This network, after Kuehn (2010), is learned from the records at {own.imt}. It has no part in the tree."
        drawn = network_figures.graph(found.nodes, found.arcs(), found.blanket())
        yield figure(drawn, "The network. Numbers say how often an arc recurs when earthquakes are resampled.")
        yield from (Text(f"{'; '.join(node.classes)}.", f"{node.title}:") for node in found.nodes)
        yield from remarks(found.notes())


def _intensity(own: Subject) -> Iterator[Block]:
    if own.wings.settings.intensities:
        found = Intensity(own.wings.gmpes)
        yield from remarks(found.notes())
        caption = "How often each way to predict intensity is wrong, with each observation left out in turn."
        yield from tables(_headed(found.losses()), caption)
        if own.source.traits.probabilities and not found.lacking():
            yield from tables(
                _headed(found.rates(own.source)), "Annual rates of intensity, from the mean hazard.", "#.3g"
            )
            yield from remarks(found.rate_notes(own.source))


def _files(own: Subject) -> Iterator[Block]:
    given = own.wings.settings
    files: list[Source | GmpeFile] = [
        *own.wings.records.sources,
        *given.gmpe_files,
        *filter(None, [given.source_model, given.imported.file if given.imported else None]),
        *(it.source for it in given.data_sets if it.source),
    ]
    table = pd.DataFrame([(it.name, it.digest) for it in files], columns=["File", "SHA-256"])
    yield from tables(table, "The study's files. Any change to a file changes its digest.")
    versions = software_versions() | {"Python": platform.python_version()}
    yield f"Computed with {listing(f'{_SOFTWARE.get(name, name)} {number}' for name, number in versions.items())}."
