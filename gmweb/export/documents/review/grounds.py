"""The evidence: the GMPEs' residuals, and each tree's scores on earthquakes that it has not seen."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from gmweb.export.documents.blocks import Block, Section, figure, gathered, remarks, tables
from gmweb.export.documents.review.inputs import distance_in
from gmweb.export.documents.review.subject import Subject
from gmweb.export.documents.review.summary import verdict
from gmweb.figures import residuals, validation
from gmweb.residuals.headline import residuals_headline
from gmweb.study.trees import AS_PUBLISHED, title_of
from gmweb.validation.scoreboard import APART


def grounds(own: Subject) -> Section:
    parts = {"Residuals": _residuals, "Held-out earthquakes": _held_out, "": _all_records}
    return Section("Evidence", gathered((title, partial(part, own)) for title, part in parts.items()))


def _residuals(own: Subject) -> Iterator[Block]:
    every, source = own.wings.gmpes.residuals, own.source
    here, against = every[own.imt], distance_in(own.records)
    yield (
        f"A residual is ln(observed / predicted), so above zero a GMPE predicts too little. {residuals_headline(here)}"
    )
    yield figure(
        residuals.side_by_side(here, own.records, own.palette, against),
        f"Residuals of the GMPEs as published, at {own.imt}. Squares are means with two standard errors. "
        "If they slope, the GMPE's motions fall off with distance at another rate than the records'.",
    )
    if len(every) > 1:
        caption = (
            "The mean residual of each GMPE as published, in ln units. "
            "A change of sign shows a misfit in spectral shape."
        )
        yield from tables(own.by_gmpe(lambda it: it.values.mean(axis=1)), caption, "+z.2f")
    is_applied = own.wings.settings.tree.calibration != "none" and not source.base.makes_branches
    if is_applied and (fit := source.fit(own.imt)).is_calibrated:
        yield figure(
            residuals.side_by_side(here, own.records, own.palette, against, fit.shift(here.cases)),
            f"Residuals at {own.imt} after the tree's calibration. It was fitted to these records, "
            "so this shows only what misfit is left. The held-out scores are the test.",
        )


def _titles(own: Subject, names: pd.Series) -> pd.Series:
    return names.map(lambda name: title_of(name) + " (this tree)" * (name == own.source.name))


def _with_error(table: pd.DataFrame, column: str, form: str) -> list[str]:
    """Empty for a tree that is compared with itself."""
    found = zip(table[column], table[f"{column}_se"], strict=True)
    return [f"{value:{form}} ± {error:.2f}" if max(abs(value), error) > 1e-9 else "" for value, error in found]


def _held_out(own: Subject) -> Iterator[Block]:
    yield (
        "Each tree is learned again with some earthquakes held out, and then predicts their records. The log score is "
        f"the mean log density that it gives to them, and higher is better. {verdict(own)}"
    )
    yield figure(
        validation.grounds(own.advice.table(), own.source.name),
        f"The trees compared. Bars are ± {APART} standard errors, "
        "so a score whose bar crosses zero cannot be told from the recommended tree's. The current tree is the one "
        "that this report is about. A tree that is ruled out on the near records has no mark for all records.",
    )
    if own.near.near.is_enough and own.near.names:
        found = own.near.table(overall=True)
        columns = {
            "Tree": _titles(own, found.method),
            "Log score less the published GMPEs'": _with_error(found, "lead", "+z.2f"),
            "Bias (ln units)": _with_error(found, "bias", "+z.2f"),
            "Inside 95% intervals": found.coverage_95.map("{:.0%}".format),
        }
        caption = "Scores on the near records, averaged over periods, with one standard error."
        if not own.wings.source(AS_PUBLISHED).has_usual_nodes:
            caption += " Every tree has the nodes that the study adds, which the published GMPEs alone do not."
        yield from tables(pd.DataFrame(columns), f"{caption} A bias above zero means that the medians are too low.")


def _all_records(own: Subject) -> Iterator[Block]:
    board = own.wings.scoreboard([it for it in own.compared if not own.wings.source(it).unscored], singles=False)
    found = board.overall()
    columns = {
        "Tree": _titles(own, found.method),
        "Log score": _with_error(found, "log_score", ".2f"),
        "RMS error (ln units)": found.rmse.map("{:.2f}".format),
        "Inside 95% intervals": found.coverage_95.map("{:.1%}".format),
    }
    caption = "Scores on all records, near or not. They only break a tie on the near ones."
    yield from tables(pd.DataFrame(columns), caption)
    yield from remarks(it for it in (*own.near.held.notes, *board.notes) if not own.findings.holds(it))
