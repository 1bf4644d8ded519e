"""What can be done with a browser's studies: the open one, and those on its shelf. Pages `request` these."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

from gmweb.errors import GmwebError
from gmweb.notes import Note
from gmweb.study import Study, decisions_of, file, to_store, wings_of
from gmweb.ui.differences import in_words
from gmweb.ui.shelf import Shelved
from gmweb.ui.workspace import Workspace, new_study

LONGEST_NAME = 80


def outline(workspace: Workspace) -> file.Outline:
    own, names = workspace.settings, tuple(own.name for own in workspace.wings.records.sources)
    return file.Outline(workspace.name, names, len(own.models), len(own.exclusions), workspace.source)


def _named(workspace: Workspace, which: Shelved | None, name: str) -> bytes:
    """The study file, under this name. Here and below, None is the open study."""
    if which:
        return file.renamed(workspace.shelf.read(which.key), name)
    return file.to_bytes(to_store(workspace.study, replace(workspace.decisions, name=name)))


def download(workspace: Workspace, which: Shelved | None) -> Callable[[], bytes]:
    """Made on the click, but of the study that is shown now."""
    if which:
        return partial(workspace.shelf.read, which.key)
    return partial(file.to_bytes, to_store(workspace.study, workspace.decisions))


def open_study(
    workspace: Workspace, study: Study, notices: list[Note], key: str | None, say: Callable[[str], None]
) -> None:
    """The open one goes on the shelf. One that came from there by its `key` leaves once it is saved as the open one."""
    _keep(workspace, workspace.name, say)
    workspace.adopt(study)
    workspace.notices = notices
    if not workspace.save() and key:
        workspace.shelf.remove(key)


def keep_before_flatfile(workspace: Workspace, study: Study, say: Callable[[str], None]) -> None:
    """If `study` lacks one of the open study's flatfiles, that is kept as it stands, since Undo ends at a restart."""
    records = workspace.wings.records
    if {own.digest for own in records.sources} - {own.digest for own in wings_of(study).records.sources}:
        _keep(workspace, workspace.name and f"{workspace.name}, with {records.name}", say)


def _keep(workspace: Workspace, name: str, say: Callable[[str], None]) -> None:
    if not _is_untouched(workspace):
        workspace.shelf.put(_named(workspace, None, name))
        say(f"'{name or workspace.title}' is kept. The Studies page lists it.")


def _is_untouched(workspace: Workspace) -> bool:
    """The example, as every new study has it."""
    own, usual = workspace.decisions, decisions_of(example := new_study())
    if replace(own, view={}, colours={}) != usual:
        return False
    return not in_words(to_store(example, usual), to_store(workspace.study, own))


def _titles(workspace: Workspace, but: Shelved | None) -> set[str]:
    others = {own.outline.title for own in workspace.shelf.studies() if not but or own.key != but.key}
    return others | {workspace.title} if but else others


def rename(which: Shelved | None, name: str, workspace: Workspace) -> None:
    if not (name := " ".join(name.split())):
        raise GmwebError("Give the study a name.")
    if name in _titles(workspace, but=which):
        raise GmwebError(f"Another study is called '{name}'. Give a name that no other has.")
    if which:
        workspace.shelf.rename(which, name)
    else:
        workspace.name = name
        workspace.revision += 1


def copy(which: Shelved | None, workspace: Workspace) -> None:
    title, taken = which.outline.title if which else workspace.title, _titles(workspace, None) | {workspace.title}
    names = (f"{title} (copy{f' {n}' * (n > 1)})" for n in count(1))
    workspace.shelf.put(_named(workspace, which, next(own for own in names if own not in taken)))


def delete(which: Shelved | None, workspace: Workspace) -> None:
    """A new study takes the place of the open one."""
    if which:
        if all(own.key != which.key for own in workspace.shelf.studies()):
            workspace.shelf.read(which.key)  # which says why
        workspace.shelf.remove(which.key)
    else:
        workspace.adopt(new_study())
        workspace.notices = []
