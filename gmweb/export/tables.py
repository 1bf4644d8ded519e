"""Every table of a study, for the workbook and for a folder of results."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import pandas as pd

from gmweb import progress
from gmweb.errors import GmwebError
from gmweb.export.study_tree import exported
from gmweb.imt import PGA, PGV
from gmweb.models.scenario_table import as_rows
from gmweb.models.validity import validity_table
from gmweb.notes import Note, On
from gmweb.study import Study, records, site, wings_of
from gmweb.study.file import Decisions
from gmweb.study.graphical import Intensity, Network, network_notes
from gmweb.weights import METHODS, QUICK_METHODS
from gmweb.workshop.tables import log_table, merits_table, proposals_table


@dataclass(frozen=True, eq=False)
class Results:
    """`notes` say which tables could not be made, and why."""

    tables: dict[str, pd.DataFrame]
    notes: tuple[Note, ...]


def all_tables(study: Study, decisions: Decisions) -> Results:
    wings, method, source = wings_of(study), decisions.method, decisions.source
    scored, settings = list(dict.fromkeys([*QUICK_METHODS, method, wings.source(source).base.name])), wings.settings

    def by_period(make: Callable[[str], pd.DataFrame]) -> Callable[[], pd.DataFrame]:
        return lambda: _stacked([{"imt": str(imt)} for imt in wings.gmpes.imts], make)

    def by_return_period(make: Callable[..., pd.DataFrame]) -> Callable[[], pd.DataFrame]:
        def stacked() -> pd.DataFrame:
            spectra = study.hazard_spectra(source).dropna(subset="mean")
            if spectra.empty:
                raise GmwebError("The mean hazard reaches none of the return periods.")
            return _stacked(spectra[["imt", "return_period"]].to_dict("records"), partial(make, method=source))

        return stacked

    makers: dict[str, Callable[[], pd.DataFrame]] = {
        "weights": lambda: study.weights(source),
        "weight_table": lambda: study.weight_table(source),
        "logic_tree": lambda: exported(wings.source(source)).table,
        "notes": lambda: pd.DataFrame(map(Note.row, wings.source(source).all_notes())),
        "records": study.records,
        "record_counts": study.record_counts,
        "fills": lambda: records.fills(wings.records),
        "checks": study.checks,
        "exclusions": study.exclusions,
        "models": wings.gmpes.table,
        "validity": lambda: validity_table(wings.gmpes.models.values()),
        "trellis": study.trellis,
        "residuals": lambda: study.residuals(method),
        "residual_terms": study.residual_terms,
        "variability": study.variability,
        "trends": study.trends,
        "ranking": study.ranking,
        **({"method_weights": lambda: study.weights(method)} if method != source else {}),
        "weight_intervals": lambda: study.weight_intervals(method),
        "influence": lambda: study.influence(method),
        **({"bound_sensitivity": lambda: study.bound_sensitivity(method)} if METHODS[method].unbounded else {}),
        **({"posterior": lambda: study.posterior(method)} if METHODS[method].is_sampled else {}),
        "predictions": lambda: study.predict(source, **asdict(decisions.scenario)),
        **({"corrections": study.corrections} if "local" in (method, wings.source(source).base.name) else {}),
        "near_scoreboard": lambda: study.validate_near(scored, overall=True),
        "near_scores": lambda: study.validate_near(scored),
        "scoreboard": lambda: study.validate(scored, gmpes=True, overall=True),
        "scores": lambda: study.validate(scored, gmpes=True),
        "coverage": lambda: study.coverage(method),
        "press": study.press,
        "scenarios": lambda: pd.DataFrame(as_rows(settings.scenarios)),
        "map": by_period(study.sammon_map),
        "distances": by_period(study.distances),
        "common_form": by_period(study.common_form),
        "cells": study.cells,
        "backbone": study.backbone,
        "sources": lambda: site.sources(settings.sources),
        **({"ruptures": lambda: pd.DataFrame(settings.arguments()["ruptures"])} if settings.ruptures else {}),
        "nodes": lambda: study.nodes(source),
        **({"factors": lambda: pd.DataFrame(settings.arguments()["factors"])} if settings.factors else {}),
        **({"hazard_by_source": by_return_period(study.hazard_by_source)} if settings.source_model else {}),
        "hazard_curves": lambda: study.hazard_curves(source),
        "hazard_spectra": lambda: study.hazard_spectra(source),
        "spread": lambda: study.spread(source),
        "tornado": by_return_period(study.tornado),
        "disaggregation": by_return_period(study.disaggregation),
    }
    for table in ("coefficients", "held_out") if wings.gmpes.fitted else ():
        models = [{"name": name} for name in wings.gmpes.fitted]
        makers[f"fitted_{table}"] = partial(_stacked, models, partial(study.fitted_table, table=table), "model")
    focus, intensity = decisions.focus(wings.gmpes.imts), Intensity(wings.gmpes)
    makers["network_arcs"] = partial(_stacked, [{"imt": str(focus)}], study.network_arcs)
    makers |= {
        "network_hazard": partial(study.network_hazard, str(focus), source),
        "intensity_classifier": intensity.classes,
    }
    makers["network_notes"] = lambda: pd.DataFrame(map(Note.row, network_notes(Network(wings.gmpes, focus))))
    makers["intensity_notes"] = lambda: pd.DataFrame(map(Note.row, intensity.notes()))
    if settings.intensities:
        makers["intensity_losses"] = study.intensity_losses
    if {PGA, PGV} & set(wings.gmpes.imts):
        makers["intensity_scenario"] = partial(study.predict_intensity, source, **asdict(decisions.scenario))
        makers["intensity_rates"] = partial(study.intensity_rates, source)
    if (board := decisions.workshop).log:
        makers["proposals"] = lambda: proposals_table(list(board.proposals))
        makers |= {"merits": lambda: merits_table(board), "log": lambda: log_table(board)}
    _ = wings.source(source).fits  # without weights there are no results
    with suppress(GmwebError):  # one pass serves four tables; if it fails, each of them says why
        wings.judge(scored, singles=True)
    found, notes = {}, []

    def make(name: str) -> None:
        try:
            found[name] = makers[name]()
        except GmwebError as error:
            notes.append(On.FAILURE.warn(f"There is no table {name}. {error}"))

    progress.each(make, makers, "Making every table")
    return Results(found, tuple(notes))


def _stacked(cases: list[dict[str, Any]], make: Callable[..., pd.DataFrame], *headings: str) -> pd.DataFrame:
    """With each case's arguments as the first columns, under their own names or the `headings`."""
    first = list(headings or cases[0])
    parts = [make(**case).assign(**dict(zip(first, case.values(), strict=True))) for case in cases]
    table = pd.concat(parts, ignore_index=True)
    return table[[*first, *table.columns.drop(first)]]
