"""The commands that print a table."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from gmweb.cli.flags import ends, pairs
from gmweb.cli.output import Result, one_imt, out_path, table_command, write
from gmweb.errors import GmwebError, is_out_of_memory
from gmweb.export.csv import to_csv
from gmweb.flatfile.quality import finding_notes
from gmweb.flatfile.template import template
from gmweb.notes import On, count, listing
from gmweb.study import Study, evidence, gmpes, records, wings_of
from gmweb.study import map as maps
from gmweb.study.trees import checked_names
from gmweb.weights import DEFAULT_METHOD, QUICK_METHODS


@table_command
def inspect(study: Study, arguments: Namespace) -> Result:
    wings = wings_of(study)
    if arguments.save_mapping:
        write(to_csv(study.mapping()).encode(), out_path(arguments, arguments.save_mapping))
    chosen = wings.records.selection_notes() if wings.settings.selection or wings.settings.exclusions else []
    return study.records(), [*wings.records.file_notes(), *chosen, *finding_notes(wings.records.checked.findings)]


@table_command
def weights(study: Study, arguments: Namespace) -> Result:
    return _by_method(study, arguments, study.weight_table if arguments.wide else study.weights)


def _by_method(study: Study, arguments: Namespace, table: Callable[[str], pd.DataFrame]) -> Result:
    """A method that cannot run on these records says so, and the others still do."""
    wings, parts, failures = wings_of(study), [], {}
    notes = wings.gmpes.data_notes()
    for method in checked_names(arguments.method):
        try:
            part = table(method).assign(method=method)
        except GmwebError as error:
            if is_out_of_memory(error):
                raise
            failures[method] = str(error)
            continue
        parts.append(part[["method", *part.columns.drop("method")]])
        notes += wings.source(method).notes()
    if not parts:
        raise GmwebError(next(iter(failures.values())))
    return pd.concat(parts), notes + [On.FAILURE.warn(f"{name} did not run. {why}") for name, why in failures.items()]


@table_command
def trust(study: Study, arguments: Namespace) -> Result:
    kinds = {"intervals": study.weight_intervals, "earthquakes": study.influence, "bounds": study.bound_sensitivity}
    kinds["corrections"] = study.corrections
    table, notes = _by_method(study, arguments, kinds.get(arguments.table, study.posterior))
    if arguments.table == "posterior":
        return table, [*notes, On.METHOD.note("Posteriors are of each period alone, before any pooling.")]
    return table, [*notes, *(evidence.influence_notes(table) if arguments.table == "earthquakes" else [])]


@table_command
def validate(study: Study, arguments: Namespace) -> Result:
    wings = wings_of(study)
    notes = wings.gmpes.data_notes()
    if arguments.table == "press":
        if arguments.method not in (None, "bma-mle"):
            raise GmwebError("PRESS is that of bma-mle, as in Bertin et al. Drop --method.")
        return study.press(), [*notes, On.SCORES.warn(evidence.OPTIMISTIC)]
    if arguments.table == "random-split":
        arguments.method = arguments.method or DEFAULT_METHOD
        table, own = _by_method(study, arguments, lambda method: study.coverage(method, "random"))
        return table, [*own, On.SCORES.warn(evidence.OPTIMISTIC)]
    methods = checked_names(arguments.method or QUICK_METHODS)
    notes += [note for method in methods for note in wings.source(method).bound_notes()]
    if arguments.table.startswith("near"):
        if arguments.gmpes:
            raise GmwebError("The near table is of trees, not of single GMPEs. Drop --gmpes.")
        near = wings.near_board(methods)
        table, notes = near.table(arguments.table == "near-overall"), [*notes, *near.notes()]
        notes += [note for name in near.names for note in near.verdict(name)]
        advice = wings.recommendation(methods)
    else:
        board, advice = wings.judge(methods, singles=arguments.gmpes or arguments.method is None)
        table, notes = board.overall() if arguments.table == "overall" else board.by_period(), [*notes, *board.notes]
    return table, [*notes, On.RESULT.note(advice)]


@table_command
def sammon_map(study: Study, arguments: Namespace) -> Result:
    wings = wings_of(study)
    atlas, table = wings.maps.atlas(one_imt(study, "A map")), arguments.table
    if table == "cells":
        return maps.cell_weights([atlas]), [
            *wings.records.file_notes(),
            *wings.records.selection_notes(),
            *maps.cell_notes(atlas),
        ]
    has_samples = arguments.samples or "samples" in pairs(arguments.map, "--map", "NAME=VALUE")
    filled = has_samples and table == "points"
    drawn, notes = atlas.filled if filled else atlas.plain, atlas.notes(filled)
    if table == "common-form":
        return maps.common_form(atlas), notes
    return (maps.points if table == "points" else maps.distances)(drawn), notes


@table_command
def backbone(study: Study, arguments: Namespace) -> Result:
    return study.backbone(), wings_of(study).source(maps.BACKBONE).all_notes()


@table_command
def check(study: Study, arguments: Namespace) -> Result:
    wings = wings_of(study)
    notes = [*wings.records.reading_notes(), *wings.records.selection_notes()]
    try:
        found = wings.gmpes.findings()
    except GmwebError as error:
        found = wings.records.checked.findings
        notes.append(On.FAILURE.warn(f"Amplitudes were not checked against GMPEs. {error}"))
    return records.findings(found), [*notes, *(finding_notes(found) or [On.CHECK.note("No check flags anything.")])]


@table_command
def residuals(study: Study, arguments: Namespace) -> Result:
    wings, split = wings_of(study), arguments.split
    if arguments.table == "variability" and split != "crossed":
        raise GmwebError("The variability table holds every split, so --split does not apply. Drop it.")
    table = {"terms": study.residual_terms, "trends": study.trends}.get(arguments.table)
    return table(split) if table else study.variability(), [
        *wings.gmpes.data_notes(),
        *evidence.split_notes(evidence.analyses(wings.gmpes), split),
    ]


@table_command
def rank(study: Study, arguments: Namespace) -> Result:
    ranking = study.ranking()
    return ranking, [*wings_of(study).gmpes.data_notes(), *evidence.ranking_notes(ranking)]


@table_command
def models(study: Study, arguments: Namespace) -> Result:
    if arguments.sets:
        if arguments.search or arguments.region or arguments.runs or {arguments.years, arguments.periods} != {":"}:
            raise GmwebError("--sets lists every set, so the catalogue's filters do not apply. Drop them, or --sets.")
        table, name = gmpes.set_table(wings_of(study).gmpes), wings_of(study).records.name
        best = f"Suggested for {name}: {listing(table.set[table.suggested])}." if table.suggested.any() else ""
        return table, [On.RESULT.note(f"{best or f'No set is suggested for {name}.'} Take one with --models.")]
    years, periods = ends(arguments.years, "--years "), ends(arguments.periods, "--periods ")
    table = study.catalogue(
        arguments.search, regions=arguments.region or (), years=years, periods=periods, runs=arguments.runs
    )
    where = f", and run on {wings_of(study).records.name}" if arguments.runs else ""
    return table, [On.RESULT.note(f"{count(len(table), 'GMPE')} pass the filters{where}.")]


@table_command
def trellis(study: Study, arguments: Namespace) -> Result:
    wings, own = wings_of(study), arguments
    inputs = pairs(own.input, "--input", "NAME=VALUE")
    grid = gmpes.make_grid(own.along, own.mag, own.rjb, own.vs30, own.depth, own.mechanism, own.hanging_wall, inputs)
    found = gmpes.trellis(wings.gmpes, grid, wings.settings.models, wings.settings.imts, own.ratio_to)
    return found.table, found.notes


@table_command
def hazard(study: Study, arguments: Namespace) -> Result:
    wings, kind = wings_of(study), arguments.table
    whole = {
        "curves": study.hazard_curves,
        "spectra": study.hazard_spectra,
        "spread": study.spread,
        "nodes": study.nodes,
    }
    if make := whole.get(kind):
        table, notes = _by_method(study, arguments, make)
        return table, [
            *notes,
            *(note for own in table.method.unique() for note in wings.source(own).hazard_notes()),
        ]
    imts, years, source = wings.settings.imts or (), wings.settings.hazard.return_periods, arguments.method
    if (len(imts), len(years)) != (1, 1):
        raise GmwebError(
            f"{'That table' if kind == 'sources' else f'A {kind}'} needs one period and one return period, "
            "as in --imts 1 --hazard return_periods=475."
        )
    makers = {"tornado": study.tornado, "disaggregation": study.disaggregation, "sources": study.hazard_by_source}
    table = makers[kind](str(imts[0]), years[0], source)
    return table, [*wings.source(source).all_notes(), *wings.source(source).hazard_notes()]


@table_command
def fit(study: Study, arguments: Namespace) -> Result:
    name, recipe = "The model", pairs(arguments.set, "--set", "NAME=VALUE") | {"kind": arguments.kind}
    study = study.replace(fitted={**wings_of(study).settings.fitted, name: recipe})
    wings, table = wings_of(study), study.fitted_table(name, arguments.table)
    if arguments.posterior:
        write(study.fitted_posterior(name), out_path(arguments, arguments.posterior))
    return table, [
        *wings.records.file_notes(),
        *wings.records.selection_notes(),
        *wings.gmpes.load(name).description.notes,
        *wings.yardstick.model_notes(name),
    ]


def write_template(arguments: Namespace) -> None:
    out = None if arguments.out is None else Path(arguments.out)
    if out and out.exists():
        raise GmwebError(f"'{out}' exists, and may hold your records. Give --out another path.")
    write(to_csv(template()).encode(), out)
