"""The commands that write files for others: a logic tree, a study, and a study's results."""

from argparse import Namespace
from collections.abc import Iterable

from gmweb.cli.flags import make_study
from gmweb.cli.output import out_path, say, working
from gmweb.export.results import write_job, write_logic_tree, write_results
from gmweb.notes import Note
from gmweb.study import Study, decisions_of, file, restored, wings_of


def logic_tree(arguments: Namespace) -> None:
    with working():
        notes = write_logic_tree(study := make_study(arguments), out_path(arguments), arguments.method)
    _say(notes, study, arguments)


def job(arguments: Namespace) -> None:
    with working():
        notes = write_job(study := make_study(arguments), out_path(arguments), arguments.method)
    _say(notes, study, arguments)


def save(arguments: Namespace) -> None:
    """Only a study whose weights can be computed."""
    study, out = make_study(arguments), out_path(arguments)
    with working():
        notes = study.notes(arguments.method)
    study.save(out, arguments.method)
    _say(notes, study, arguments)


def run(arguments: Namespace) -> None:
    stored = file.load(arguments.study)
    with working():
        notes = write_results(study := restored(stored), arguments.out, arguments.method)
        opening = stored.opening_notes(wings_of(study).gmpes)
    _say([*notes, *opening], study, arguments)


def _say(notes: Iterable[Note | str], study: Study, arguments: Namespace) -> None:
    say(notes, arguments.all_notes, wings_of(study).notes(decisions_of(study, arguments.method).source))
