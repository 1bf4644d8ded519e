"""What a team hands over: the logic tree, and a folder of every table with the workbook and the documents."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from gmweb import progress
from gmweb.errors import GmwebError
from gmweb.export.csv import to_spreadsheet_csv
from gmweb.export.hazard_input import hazard_input_files
from gmweb.export.job import README
from gmweb.export.study_tree import exported, job_of
from gmweb.export.tables import Results, all_tables
from gmweb.export.workbook import workbook
from gmweb.files import write_atomically, write_together, zipped
from gmweb.notes import Note, On, listing
from gmweb.study import Study, decisions_of, wings_of
from gmweb.study.file import Decisions

REPORT, WORKBOOK = "report.html", "tables.xlsx"


def write_logic_tree(study: Study, path: str | os.PathLike[str], method: str | None = None) -> list[str]:
    """
    Write an OpenQuake logic tree, and return notes on it. `method` is by default the one saved with the study.

    A `path` that ends in .zip gets an archive. Otherwise any tables and further trees are written beside it.
    """
    path, source = Path(path).expanduser(), wings_of(study).source(decisions_of(study, method).source)
    tree = exported(source, path.stem)
    main, *others = tree.files
    notes = [*wings_of(study).notes(source.name), *tree.notes]
    if path.suffix.lower() == ".zip":
        write_atomically(path, zipped(tree.files))
    else:
        given = {own.name for own in source.settings.gmpe_files}
        for name in (name for name in others if name in given and path.with_name(name).exists()):
            if path.with_name(name).read_bytes() != tree.files[name]:
                raise GmwebError(
                    f"The tree needs its own '{name}' beside it, and another is there. Give another folder."
                )
        for name in others:
            if "/" in name:
                _make((path.parent / name).parent)
        write_together({path: tree.files[main]} | {path.parent / name: tree.files[name] for name in others})
        notes += [On.EXPORT.note(f"Written beside the tree: {listing(others, 4)}.")] * bool(others)
    return [str(note) for note in dict.fromkeys(notes)]


def write_job(study: Study, folder: str | os.PathLike[str], method: str | None = None) -> list[str]:
    """Write an OpenQuake job, with its trees, sources and site. Returns notes, as `write_logic_tree`."""
    folder, source = Path(folder).expanduser(), wings_of(study).source(decisions_of(study, method).source)
    files, notes = job_of(source)
    _make(folder)
    _write_all(files, folder)
    if stale := sorted(own.name for own in folder.glob("job*.ini") if own.name not in files):
        notes.append(On.STORAGE.warn(f"These jobs in the folder are not of this study: {listing(stale, 6)}."))
    notes.append(On.EXPORT.note(f"{README} in the folder says how to run the job."))
    return [str(note) for note in dict.fromkeys([*wings_of(study).notes(source.name), *notes])]


def result_files(study: Study, decisions: Decisions) -> tuple[dict[str, bytes], list[Note]]:
    results = all_tables(study, decisions)
    # The workbook takes longer than all the rest.
    parts: list[Callable[[], Any]] = [
        partial(_without_workbook, study, decisions, results),
        partial(workbook, results.tables, results.notes),
    ]
    (files, notes), book = progress.side_by_side(lambda make: make(), parts, "Writing the files")
    return {REPORT: files[REPORT], WORKBOOK: book} | files, notes


def _without_workbook(study: Study, decisions: Decisions, results: Results) -> tuple[dict[str, bytes], list[Note]]:
    from gmweb.export.report import report  # Plotly is slow to import

    files = {REPORT: report(study, decisions)}
    files |= {f"tables/{name}.csv": to_spreadsheet_csv(own) for name, own in results.tables.items()}
    with suppress(GmwebError):  # the note on its table says why
        tree = exported(wings_of(study).source(decisions.source))
        files |= {f"logic_tree/{name}": data for name, data in tree.files.items()}
        if wings_of(study).settings.has_site:
            files |= {f"job/{name}": data for name, data in job_of(wings_of(study).source(decisions.source))[0].items()}
    notes = list(results.notes)
    try:
        files |= hazard_input_files(study, decisions)
    except GmwebError as error:
        notes.append(On.FAILURE.warn(f"There is no hazard input document. {error}"))
    return files, notes


def write_results(study: Study, folder: str | os.PathLike[str], method: str | None = None) -> list[str]:
    """Write every table as CSV, the workbook, both documents, the logic tree and, for a site, a job. Returns notes."""
    folder, decisions = Path(folder).expanduser(), decisions_of(study, method)
    _make(folder)
    files, notes = result_files(study, decisions)
    _write_all(files, folder)
    written = (
        own.relative_to(folder).as_posix()
        for pattern in ("tables/*", "logic_tree/*", "job/*", "hazard_input*")
        for own in folder.glob(pattern)
    )
    if stale := sorted(name for name in written if name not in files):
        notes.append(On.STORAGE.warn(f"These files in the folder are not of this study: {listing(stale, 6)}."))
    return [str(note) for note in (*wings_of(study).notes(decisions.source), *notes)]


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise GmwebError(f"Cannot make the folder '{folder}': {error.strerror}. Give another path.") from None


def _write_all(files: Mapping[str, bytes], folder: Path) -> None:
    for name in files:
        _make((folder / name).parent)
    write_together({folder / name: data for name, data in files.items()})
