"""
Changes to the study. A widget requests one, and it replaces the study only once its weights have been computed.

So bad input leaves the study as it was, and no page ever meets a study that does not work.
"""

from typing import Any

import streamlit as st

from gmweb.errors import GmwebError, NeedsMapping
from gmweb.flatfile.exclusions import parse_exclusions
from gmweb.notes import On, count, listing
from gmweb.study import Wings, file, restored, wings_of
from gmweb.study.map import check_data_set
from gmweb.study.source import load_sources
from gmweb.study.trees import title_of
from gmweb.ui.edits import edited
from gmweb.ui.jobs import Job
from gmweb.ui.text import plain
from gmweb.ui.workspace import Pending, Workspace
from gmweb.weights import DEFAULT_METHOD

TOP, IMPORT, FIT = "top", "import", "fit"
_OF_THE_TREE = {"tree", "factors", "source_model", "site", "hazard", "imported", "sources"}
# A fit that ends this soon never shows as a job.
_PATIENCE_SECONDS = 2.5


def request(where: str = TOP, **changes: Any) -> None:
    """
    Call from a widget's callback. If refused, `show_refusal(where)` says why.

    The `changes` are arguments of `Study`; or `imported_tree`, as (file, region); or `more_exclusions`, as files'
    bytes; or `branches`, the name of a tree whose branches are to join the GMPEs. Another study altogether comes as
    `study`, or as a `saved` file. `use` names the source of the current tree.
    `done` is what to say if it works. `fit` has recipes to fit, by name, and `join`
    those that are to be GMPEs, each with any GMPE whose place it takes.
    """
    _, earlier = st.session_state.get("requested", (where, {}))
    st.session_state.requested = (where, earlier | changes)


def apply_requested(workspace: Workspace) -> None:
    """The request is cleared last, so it survives if a click interrupts this run."""
    state = st.session_state
    state.refusal = None
    if "requested" not in state and (job := workspace.job) and job.ends_within(0):
        if job.problem:
            workspace.notices.append(On.FAILURE.warn(f"{job.problem} The study is unchanged."))
        else:
            state.update(requested=job.request, shown=workspace.study, finished=job)
        workspace.job = None
    if "requested" in state:
        where, changes = state.requested
        try:
            _apply(workspace, where, dict(changes))
        except Exception:
            del state.requested
            raise
        del state.requested
        state.pop("finished", None)
    state.shown = workspace.study


def _apply(workspace: Workspace, where: str, changes: dict[str, Any]) -> None:
    state, was_read = st.session_state, False
    asked = where, dict(changes)
    files, done, use = changes.get("flatfile"), changes.pop("done", ""), changes.pop("use", None)
    try:
        # A widget sends all of its values, so one drawn for an older study would undo the other tab's change.
        if state.shown is not workspace.study:
            raise GmwebError("Another tab had changed the study. This tab now shows it too, so make your change again.")
        stored = file.load(changes["saved"]) if "saved" in changes else None
        whole = restored(stored) if stored else changes.get("study")
        study = whole or (edited(workspace, changes) if changes else workspace.study)
        if _waits_for_fits(workspace, wings_of(study), asked):
            return
        was_read = True
        _ = wings_of(study).source(DEFAULT_METHOD).fits
        if not whole and changes.keys() & _OF_THE_TREE:
            _check_tree(workspace, wings_of(study))
        if use:
            _ = wings_of(study).source(use).fits
        if where == "data set":
            check_data_set(wings_of(study).records, wings_of(study).settings.data_sets[-1])
        notices = stored.opening_notes(wings_of(study).gmpes) if stored else []
        if whole and workspace.autosave:
            workspace.autosave.shelve(workspace.study, workspace.decisions)
    except GmwebError as error:
        fresh = (
            [own.name for own in files if own not in workspace.wings.records.sources] if isinstance(files, list) else []
        )
        problem = f"{listing(fresh)} was not loaded. {error}" if fresh else str(error)
        if files and (was_read or where == IMPORT or isinstance(error, NeedsMapping)):
            open_mapping(workspace, load_sources(files), problem, tried=where == IMPORT, was_read=was_read)
            return
        state.refusal = (where, f"{problem} The study is unchanged.")
        if where == TOP:
            st.toast("That did not work. The top of the page says why.", icon=":material/error:", duration="long")
        return
    state[f"accepted {where}"] = state.get(f"accepted {where}", 0) + 1
    # Touching the session ends a run that a newer one has overtaken, before it can put back an older study.
    state.shown = study
    if done:
        st.toast(done)
    if whole:
        workspace.adopt(study)
        workspace.notices = notices
        return
    before, after = workspace.settings.exclusions, wings_of(study).settings.exclusions
    if files and before and not after:
        workspace.former_exclusions = parse_exclusions(workspace.study.exclusions())
        st.toast(f"The last file's {count(len(before), 'exclusion')} can be applied again on the Data page.")
    elif added := len(set(after) - set(before)):
        st.toast(f"{count(added, 'exclusion')} added. The Data page lists them, under Checks.")
    workspace.study = study
    if use:
        workspace.use(use)
    if files:
        workspace.choices.pop("seen", None)
        workspace.pending = None


def _check_tree(workspace: Workspace, wings: Wings) -> None:
    """Its sources must give ruptures, and its nodes must be possible. A team's weights may be left behind."""
    _ = wings.gmpes.site
    if (source := wings.source(workspace.method)).traits.probabilities and not source.traits.slow:
        _ = source.tree


def _waits_for_fits(workspace: Workspace, wings: Wings, asked: tuple[str, dict[str, Any]]) -> bool:
    """If the new study needs long fits they begin, and the change is `asked` for again when they end."""
    wanted = dict.fromkeys([*wings.gmpes.fitted, *asked[1].get("fit", ())])
    if not (names := [name for name in wanted if not wings.library.finished(name)]):
        return False
    if workspace.job:
        raise GmwebError(f"{listing(workspace.job.names)} is still being fitted. Wait for it, or cancel it.")
    workspace.job = job = Job(wings, names, asked)
    if not job.ends_within(_PATIENCE_SECONDS):
        return True
    workspace.job = None
    if job.problem:
        raise GmwebError(job.problem)
    return False


def open_mapping(workspace: Workspace, sources: Any, problem: str = "", at: int | None = None, **how: bool) -> None:
    """The Data page then shows the mapping screen, on the file that the `problem` names."""
    named = (i for i, own in enumerate(sources) if f"{own.name}: " in problem)
    workspace.pending = Pending(tuple(sources), next(named, len(sources) - 1) if at is None else at, problem, **how)
    st.session_state.to_data = True


def check_method(workspace: Workspace) -> None:
    """Not every method can run on every study. The default can, and takes over with a word of why."""
    try:
        _ = workspace.wings.source(method := workspace.method).fits
    except GmwebError as error:
        workspace.choices["method"] = DEFAULT_METHOD
        st.warning(
            plain(f"'{title_of(method)}' cannot run, so the method is now '{title_of(DEFAULT_METHOD)}'. {error}"),
            icon=":material/warning:",
        )


def show_refusal(where: str = TOP) -> bool:
    """Returns whether there was one."""
    refusal = st.session_state.refusal
    if refused := bool(refusal and refusal[0] == where):
        st.error(plain(refusal[1]), icon=":material/error:")
    return refused


def draft_key(where: str, field: str, in_force: object) -> str:
    """A key under which a form's field keeps a refused entry, but resets once the form or its setting changes."""
    return f"{field}-{st.session_state.get(f'accepted {where}', 0)}-{hash(repr(in_force))}"
