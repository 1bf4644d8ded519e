"""The study's one list of findings, and the part of it that bears on a page."""

from gmweb.errors import GmwebError
from gmweb.notes import Note, On
from gmweb.ui import show
from gmweb.ui.routes import PAGES
from gmweb.ui.workspace import Workspace


def still_open(workspace: Workspace) -> list[Note]:
    """The warnings on the data and on the current tree, the gravest first."""
    try:
        notes = workspace.tree.all_notes()
    except GmwebError as error:
        notes = [On.FAILURE.warn(str(error)), *workspace.wings.gmpes.data_notes()]
    return sorted((own for own in notes if own.warning), key=lambda own: -own.severity)


def on_page(workspace: Workspace, page: str) -> None:
    subjects = PAGES[page].subjects
    found = (own for own in still_open(workspace) if own.subject in subjects or (own.is_grave and "tree" in subjects))
    show.folded_warnings(found, "on this page")


def whole_list(workspace: Workspace) -> None:
    show.warnings(still_open(workspace))
