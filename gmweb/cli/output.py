"""Where a command's table, notes and progress go."""

import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import wraps
from pathlib import Path

import pandas as pd

from gmweb.cli.flags import input_files, make_study
from gmweb.cli.streams import print_bytes, tell
from gmweb.errors import GmwebError
from gmweb.export.csv import to_csv
from gmweb.files import write_atomically
from gmweb.imt import Imt
from gmweb.notes import Note, On, count, listing
from gmweb.progress import listening
from gmweb.study import Study, wings_of

Result = tuple[pd.DataFrame, Iterable[Note]]
_ROWS_AT_ONCE = 20_000
# Of the notes that writing files adds: a grave one, a part that failed, and files left by another study.
_MUST_SHOW = re.compile(r"Grave: |There is no |are not of this study")


@contextmanager
def working() -> Iterator[None]:
    """Progress shows on a terminal only, so that a log holds just the notes. What a GMPE prints joins the notes."""
    shown = ""

    def draw(text: str) -> None:
        nonlocal shown
        if text != shown:
            print(f"\r{text:{len(shown)}}\r", end="", file=sys.stderr, flush=True)
            shown = text

    listener = (lambda share, doing: draw(f"{doing}: {share:.0%}")) if sys.stderr.isatty() else None
    with redirect_stdout(sys.stderr), listening(listener):
        try:
            yield
        finally:
            draw("")


def out_path(arguments: Namespace, other: str | None = None) -> Path:
    out = Path(other or arguments.out)
    if out.exists() and any(Path(own).exists() and out.samefile(own) for own in input_files(arguments)):
        raise GmwebError("--out names the flatfile itself, or another input, which would be lost. Give another path.")
    return out


def one_imt(study: Study, what: str) -> Imt:
    if len(imts := wings_of(study).settings.imts or ()) != 1:
        raise GmwebError(f"{what} is of one intensity measure. Give exactly one, as in --imts 1.0.")
    return imts[0]


def say(notes: Iterable[Note | str], everything: bool, known: Iterable[Note] = ()) -> None:
    """
    Unless `everything` is wanted, a terminal gets only what must not be missed, and a count of the rest.

    The public functions give their notes as text. The study's `known` notes tell of which kind those are.
    """
    kinds = {str(own): own for own in known}
    every = {str(own): kinds.get(own, own) if isinstance(own, str) else own for own in notes}
    is_brief = sys.stderr.isatty() and not everything
    hidden = [text for text, own in every.items() if is_brief and not _must_show(own)]
    for text in (own for own in every if own not in hidden):
        tell(text)
    if hidden:
        warnings = sum(own.startswith("warning") for own in hidden)
        counts = [count(n, noun) for n, noun in ((warnings, "warning"), (len(hidden) - warnings, "note")) if n]
        tell(f"Not shown: {listing(counts)}. Add --all-notes to read {'them' if len(hidden) > 1 else 'it'}.")


def _must_show(note: Note | str) -> bool:
    if isinstance(note, str):
        return bool(_MUST_SHOW.search(note))
    return note.is_grave or note.kind in (On.FAILURE, On.RESULT, On.STORAGE)


def table_command(compute: Callable[[Study, Namespace], Result]) -> Callable[[Namespace], None]:
    @wraps(compute)
    def run(arguments: Namespace) -> None:
        out = None if arguments.out is None else out_path(arguments)
        study = make_study(arguments)
        with working():
            table, notes = compute(study, arguments)
        write(_csv_parts(table), out)
        say(notes, arguments.all_notes)

    return run


def _csv_parts(table: pd.DataFrame) -> Iterator[bytes]:
    """In parts, since the text of a million records would take gigabytes."""
    header = to_csv(table.iloc[:0])
    yield header.encode()
    for start in range(0, len(table), _ROWS_AT_ONCE):
        yield to_csv(table.iloc[start : start + _ROWS_AT_ONCE]).removeprefix(header).encode()


def write(data: bytes | Iterable[bytes], out: Path | None) -> None:
    parts = [data] if isinstance(data, bytes) else data
    if out is None:
        for part in parts:
            print_bytes(part)
    else:
        write_atomically(out, parts)
