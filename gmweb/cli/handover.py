"""The commands that write files for others: a logic tree, a study, and a study's results."""

from argparse import Namespace

from gmweb.cli.flags import make_study
from gmweb.cli.output import out_path, say, working
from gmweb.export.results import write_job, write_logic_tree, write_results
from gmweb.study import file, restored, wings_of


def logic_tree(arguments: Namespace) -> None:
    with working():
        notes = write_logic_tree(make_study(arguments), out_path(arguments), arguments.method)
    say(notes)


def job(arguments: Namespace) -> None:
    with working():
        notes = write_job(make_study(arguments), out_path(arguments), arguments.method)
    say(notes)


def save(arguments: Namespace) -> None:
    """Only a study whose weights can be computed."""
    study, out = make_study(arguments), out_path(arguments)
    with working():
        notes = study.notes(arguments.method)
    study.save(out, arguments.method)
    say(notes)


def run(arguments: Namespace) -> None:
    stored = file.load(arguments.study)
    with working():
        notes = write_results(study := restored(stored), arguments.out, arguments.method)
        opening = stored.opening_notes(wings_of(study).gmpes)
    say([*notes, *opening])
