"""The commands that print a table."""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import wraps
from pathlib import Path

import pandas as pd

from gmweb.cli.flags import ends, input_files, make_study, pairs
from gmweb.errors import GmwebError
from gmweb.export.csv import to_csv
from gmweb.flatfile.quality import finding_notes
from gmweb.flatfile.template import template
from gmweb.notes import Note, count
from gmweb.progress import listening
from gmweb.study import Study, gmpes, map_tables, stages_of, tables, validation
from gmweb.study.analysis import analyses, ranking_notes, split_notes
from gmweb.study.branches import map_notes
from gmweb.study.trust import influence_notes
from gmweb.weights import BACKBONE, DEFAULT_METHOD, QUICK_METHODS, TREES, find_methods

Result = tuple[pd.DataFrame, Iterable[Note]]


@contextmanager
def _progress_line() -> Iterator[None]:
    """On a terminal only, so that a log holds just the notes."""
    shown = ""

    def draw(text: str) -> None:
        nonlocal shown
        if text != shown:
            print(f"\r{text:{len(shown)}}\r", end="", file=sys.stderr, flush=True)
            shown = text

    with listening((lambda share, doing: draw(f"{doing}: {share:.0%}")) if sys.stderr.isatty() else None):
        try:
            yield
        finally:
            draw("")


def _table_command(compute: Callable[[Study, Namespace], Result]) -> Callable[[Namespace], None]:
    @wraps(compute)
    def run(arguments: Namespace) -> None:
        study = make_study(arguments)
        out = None if arguments.out is None else Path(arguments.out)
        if out and out.exists() and any(Path(own).exists() and out.samefile(own) for own in input_files(arguments)):
            raise GmwebError(
                "--out names the flatfile itself, or another input, which would be lost. Give another path."
            )
        with redirect_stdout(sys.stderr), _progress_line():  # nothing that a GMPE prints may reach the table
            table, notes = compute(study, arguments)
        _write(to_csv(table).encode(), out)
        for note in dict.fromkeys(notes):
            print(note, file=sys.stderr)

    return run


@_table_command
def inspect(study: Study, arguments: Namespace) -> Result:
    stages = stages_of(study)
    chosen = stages.selection_notes() if stages.settings.selection or stages.settings.exclusions else []
    return study.records(), [*stages.file_notes(), *chosen, *finding_notes(stages.record_findings())]


@_table_command
def weights(study: Study, arguments: Namespace) -> Result:
    return _by_method(study, arguments, study.weight_table if arguments.wide else study.weights)


def _by_method(study: Study, arguments: Namespace, table: Callable[[str], pd.DataFrame]) -> Result:
    """A method that cannot run on these records says so, and the others still do."""
    stages, parts, failures = stages_of(study), [], {}
    notes = stages.data_notes()
    for method in find_methods(arguments.method):
        try:
            part = table(method).assign(method=method)
        except GmwebError as error:
            failures[method] = str(error)
            continue
        parts.append(part[["method", *part.columns.drop("method")]])
        notes += stages.weight_notes(method)
    if not parts:
        raise GmwebError(next(iter(failures.values())))
    return pd.concat(parts), notes + [Note(f"{name} did not run. {why}", True) for name, why in failures.items()]


@_table_command
def trust(study: Study, arguments: Namespace) -> Result:
    kinds = {"intervals": study.weight_intervals, "earthquakes": study.influence, "bounds": study.bound_sensitivity}
    table, notes = _by_method(study, arguments, kinds.get(arguments.table, study.posterior))
    if arguments.table == "posterior":
        return table, [*notes, Note("Posteriors are of each period alone, before any pooling.")]
    return table, [*notes, *(influence_notes(table) if arguments.table == "earthquakes" else [])]


@_table_command
def validate(study: Study, arguments: Namespace) -> Result:
    stages = stages_of(study)
    notes = stages.data_notes()
    if arguments.table == "press":
        if arguments.method not in (None, "bma-mle"):
            raise GmwebError("PRESS is that of bma-mle, as in Bertin et al. Drop --method.")
        return study.press(), [*notes, Note(validation.OPTIMISTIC, warning=True)]
    if arguments.table == "random-split":
        arguments.method = arguments.method or DEFAULT_METHOD
        table, own = _by_method(study, arguments, lambda method: study.coverage(method, "random"))
        return table, [*own, Note(validation.OPTIMISTIC, warning=True)]
    methods = find_methods(arguments.method or QUICK_METHODS)
    board = validation.scoreboard(stages, methods, gmpes=arguments.gmpes or arguments.method is None)
    notes += [note for method in methods if method not in TREES for note in stages.bound_notes(method)]
    table = board.overall() if arguments.table == "overall" else board.by_period()
    return table, [*notes, *board.notes, Note(board.recommendation())]


@_table_command
def sammon_map(study: Study, arguments: Namespace) -> Result:
    stages = stages_of(study)
    if len(imts := stages.settings.imts or ()) != 1:
        raise GmwebError("A map is of one intensity measure. Give exactly one, as in --imts 1.0.")
    atlas, table = stages.atlas(imts[0]), arguments.table
    if table == "cells":
        return map_tables.cell_weights([atlas]), [*stages.file_notes(), *stages.selection_notes(), *map_notes(atlas)]
    drawn = atlas.filled if arguments.samples and table == "points" else atlas.plain
    if table == "common-form":
        return map_tables.common_form(atlas), drawn.notes
    return (map_tables.points if table == "points" else map_tables.distances)(drawn), drawn.notes


@_table_command
def backbone(study: Study, arguments: Namespace) -> Result:
    return study.backbone(), stages_of(study).notes(BACKBONE)


@_table_command
def check(study: Study, arguments: Namespace) -> Result:
    stages = stages_of(study)
    notes = [*stages.reading_notes(), *stages.selection_notes()]
    try:
        found = stages.findings()
    except GmwebError as error:
        found = stages.record_findings()
        notes.append(Note(f"Amplitudes were not checked against GMPEs. {error}", warning=True))
    return tables.findings(found), [*notes, *(finding_notes(found) or [Note("No check flags anything.")])]


@_table_command
def residuals(study: Study, arguments: Namespace) -> Result:
    stages, split = stages_of(study), arguments.split
    if arguments.table == "variability" and split != "crossed":
        raise GmwebError("The variability table holds every split, so --split does not apply. Drop it.")
    table = {"terms": study.residual_terms, "trends": study.trends}.get(arguments.table)
    return table(split) if table else study.variability(), [*stages.data_notes(), *split_notes(analyses(stages), split)]


@_table_command
def rank(study: Study, arguments: Namespace) -> Result:
    ranking = study.ranking()
    return ranking, [*stages_of(study).data_notes(), *ranking_notes(ranking)]


@_table_command
def models(study: Study, arguments: Namespace) -> Result:
    years, periods = ends(arguments.years, "--years "), ends(arguments.periods, "--periods ")
    table = study.catalogue(
        arguments.search, regions=arguments.region or (), years=years, periods=periods, runs=arguments.runs
    )
    where = f", and run on {stages_of(study).name}" if arguments.runs else ""
    return table, [Note(f"{count(len(table), 'GMPE')} pass the filters{where}.")]


@_table_command
def trellis(study: Study, arguments: Namespace) -> Result:
    stages, own = stages_of(study), arguments
    inputs = pairs(own.input, "--input", "NAME=VALUE")
    grid = gmpes.make_grid(own.along, own.mag, own.rjb, own.vs30, own.depth, own.mechanism, own.hanging_wall, inputs)
    found = gmpes.trellis(stages, grid, stages.settings.models, stages.settings.imts, own.ratio_to)
    return found.table, found.notes


def write_template(arguments: Namespace) -> None:
    out = None if arguments.out is None else Path(arguments.out)
    if out and out.exists():
        raise GmwebError(f"'{out}' exists, and may hold your records. Give --out another path.")
    _write(to_csv(template()).encode(), out)


def _write(data: bytes, out: Path | None) -> None:
    """As UTF-8, whatever the terminal's encoding."""
    if out is None:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    try:
        out.write_bytes(data)
    except OSError as error:
        raise GmwebError(f"Cannot write '{out}': {error.strerror}. Give --out another path.") from None
