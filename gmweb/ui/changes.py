"""
Changes to the study. A widget requests one, and it replaces the study only once its weights have been computed.

So bad input leaves the study as it was, and no page ever meets a study that does not work.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from gmweb.errors import GmwebError, NeedsMapping
from gmweb.flatfile.exclusions import parse_exclusions
from gmweb.notes import On, count, listing
from gmweb.study import Study, Wings, file, restored, wings_of
from gmweb.study.map import check_data_set
from gmweb.study.source import load_sources
from gmweb.study.trees import title_of
from gmweb.ui import studies
from gmweb.ui.edits import Say, edited
from gmweb.ui.history import Step
from gmweb.ui.jobs import Job
from gmweb.ui.refusals import TOP as TOP
from gmweb.ui.refusals import forget_refusal, refuse
from gmweb.ui.refusals import show_refusal as show_refusal
from gmweb.ui.text import plain, plain_words
from gmweb.ui.workspace import Pending, Workspace
from gmweb.weights import DEFAULT_METHOD

IMPORT, FIT = "import", "fit"
_STALE = "Another tab had changed the study. This tab now shows it too, so make your change again."
_OF_THE_TREE = {"tree", "factors", "source_model", "site", "hazard", "imported", "sources"}
# A fit that ends this soon never shows as a job.
_PATIENCE_SECONDS = 2.5


@dataclass
class _Tab:
    """The `revision` of the workspace that a tab shows. Setting it here, unlike in the session, cannot end a run."""

    revision: int


def request(where: str = TOP, **changes: Any) -> None:
    """
    Call from a widget's callback. If refused, `show_refusal(where)` says why.

    The `changes` are arguments of `Study`; or `imported_tree`, as (file, region); or `more_exclusions`, as files'
    bytes; or `branches`, the name of a tree whose branches are to join the GMPEs. Another study altogether comes as
    `study`, as a `saved` file, or by the key under which it is `shelved`. `use` names the source of the current tree.
    `go` is a step of the history, for Undo or Redo. `do` is any other write, as a function of the workspace.
    `done` is what to say if it works. `fit` has recipes to fit, by name, and `join`
    those that are to be GMPEs, each with any GMPE whose place it takes.
    """
    _, earlier = st.session_state.get("requested", (where, {}))
    st.session_state.requested = (where, earlier | changes)


def _tab(workspace: Workspace) -> _Tab:
    return st.session_state.setdefault("tab", _Tab(workspace.revision))


def is_stale(workspace: Workspace) -> bool:
    """Whether this tab was drawn for another study or current tree. A widget there would send old values back."""
    return _tab(workspace).revision != workspace.revision


def mark_drawn(workspace: Workspace, revision: int) -> None:
    """Until a stale tab has been drawn to its end, some of its widgets are still the old ones."""
    _tab(workspace).revision = revision


def apply_requested(workspace: Workspace) -> None:
    """The request is cleared just before it takes effect, so it survives a click that interrupts this run."""
    state, tab = st.session_state, _tab(workspace)
    forget_refusal()
    with workspace.lock:
        stale = tab.revision != workspace.revision
        workspace.record()  # a callback may have set the study itself
        if not stale:
            tab.revision = workspace.revision
    # A choice of GMPEs that waits for answers is a request too.
    is_asking = stale and (asking := state.get("asking")) and asking.study is workspace.study
    if stale and (state.pop("requested", None) or is_asking or state.pop("to_data", None)):
        state.asking = None
        refuse(TOP, _STALE)
    elif not stale and "requested" not in state:
        _take_finished_job(workspace)
    if "requested" in state:
        where, changes = state.requested
        try:
            _apply(workspace, where, dict(changes))
        except Exception:
            state.pop("requested", None)
            raise
        state.pop("requested", None)
        state.pop("finished", None)
    state.shown = workspace.study


def _take_finished_job(workspace: Workspace) -> None:
    if not (job := workspace.job) or not job.ends_within(0):
        return
    if job.problem:
        workspace.notices.append(On.FAILURE.warn(f"{job.problem} The study is unchanged."))
    elif job.is_overtaken(workspace.wings):
        text = "The study changed while a change waited for its fit, so that change was not made. Make it again."
        workspace.notices.append(On.FAILURE.warn(text))
    else:
        st.session_state.update(requested=job.request, finished=job)
    workspace.job = None


def _apply(workspace: Workspace, where: str, changes: dict[str, Any]) -> None:
    state, tab, was_read = st.session_state, _tab(workspace), False
    asked, said = (where, dict(changes)), list[str]()
    files, done, use = changes.get("flatfile"), changes.pop("done", ""), changes.pop("use", None)
    try:
        if "do" in changes:
            commit: Callable[[], object] = lambda: changes["do"](workspace)  # noqa: E731
        elif "go" in changes:
            commit = _going(workspace, changes["go"], said.append)
        else:
            saved = workspace.shelf.read(changes["shelved"]) if "shelved" in changes else changes.get("saved")
            stored = None if saved is None else file.load(saved)
            whole = restored(stored) if stored else changes.get("study")
            study = whole or (edited(workspace, changes, said.append) if changes else workspace.study)
            if _waits_for_fits(workspace, wings_of(study), asked):
                return
            was_read = True
            _check(workspace, wings_of(study), where, use, not whole and bool(changes.keys() & _OF_THE_TREE))
            if whole:
                notices = stored.opening_notes(wings_of(study).gmpes) if stored else []
                commit = partial(studies.open_study, workspace, study, notices, changes.get("shelved"), said.append)
            else:
                commit = partial(_change, workspace, study, use, bool(files), said.append)
        was_read, accepted = False, state.get(f"accepted {where}", 0) + 1
        # Touching the session ends a run that a newer one has overtaken. From here to the commit's end nothing does.
        del state.requested
        with workspace.lock:
            if tab.revision != workspace.revision:
                files, where = None, TOP
                raise GmwebError(_STALE)
            commit()
            workspace.record()
            tab.revision = workspace.revision
    except GmwebError as error:
        fresh = (
            [own.name for own in files if own not in workspace.wings.records.sources] if isinstance(files, list) else []
        )
        problem = f"{listing(fresh)} was not loaded. {error}" if fresh else str(error)
        if files and (was_read or where == IMPORT or isinstance(error, NeedsMapping)):
            open_mapping(workspace, load_sources(files), problem, tried=where == IMPORT, was_read=was_read)
        else:
            refuse(where, problem)
        return
    state.update({"shown": workspace.study, f"accepted {where}": accepted})
    for text in [done] * bool(done) + [*map(plain, said)]:
        st.toast(text, duration="long" if len(text) > 70 else "short")


def _going(workspace: Workspace, step: Step, say: Say) -> Callable[[], None]:
    if step not in (*workspace.history.past[-1:], *workspace.history.future[-1:]):
        return lambda: None  # the second click of a double click
    state = step.state()
    _ = wings_of(state.study).source(DEFAULT_METHOD).fits
    say(f"{'Undid' if step in workspace.history.past else 'Redid'} {step.change}.")
    return partial(workspace.go, step, state)


def _check(workspace: Workspace, wings: Wings, where: str, use: str | None, is_of_the_tree: bool) -> None:
    _ = wings.source(DEFAULT_METHOD).fits
    if is_of_the_tree:
        _check_tree(workspace, wings)
    if use:
        _ = wings.source(use).fits
    if where == "data set":
        check_data_set(wings.records, wings.settings.data_sets[-1])


def _change(workspace: Workspace, study: Study, use: str | None, has_files: bool, say: Say) -> None:
    if has_files:
        studies.keep_before_flatfile(workspace, study, say)
        workspace.choices.pop("seen", None)
        workspace.pending = None
    before, after = workspace.settings.exclusions, wings_of(study).settings.exclusions
    if has_files and before and not after:
        workspace.former_exclusions = parse_exclusions(workspace.study.exclusions())
        say(f"The last file's {count(len(before), 'exclusion')} can be applied again on the Data page, under Checks.")
    elif added := len(set(after) - set(before)):
        say(f"{count(added, 'exclusion')} added. The Data page lists them, under Checks.")
    if (vs30 := wings_of(study).settings.hazard.vs30) != workspace.settings.hazard.vs30:
        workspace.scenario = replace(workspace.scenario, vs30=vs30)  # predictions are wanted for the site
    workspace.study = study
    if use:
        workspace.use(use)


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
    workspace.job = job = Job(wings, names, asked, workspace.wings)
    if not job.ends_within(_PATIENCE_SECONDS):
        return True
    workspace.job = None
    if job.problem:
        raise GmwebError(job.problem)
    return False


def open_mapping(workspace: Workspace, sources: Any, problem: str = "", at: int | None = None, **how: bool) -> None:
    """The Data page then shows the mapping screen, on the file that the `problem` names."""
    st.session_state.to_data = True
    if is_stale(workspace):  # the run that follows refuses it
        return
    named = (i for i, own in enumerate(sources) if f"{own.name}: " in problem)
    workspace.pending = Pending(tuple(sources), next(named, len(sources) - 1) if at is None else at, problem, **how)


def check_method(workspace: Workspace) -> None:
    """Not every method can run on every study. The default can, and takes over with a word of why."""
    try:
        _ = workspace.wings.source(method := workspace.method).fits
    except GmwebError as error:
        with workspace.lock:  # this is part of the change that led to it, and no step of its own
            workspace.choices["method"] = DEFAULT_METHOD
            workspace.history.present = workspace.state
        st.warning(
            plain_words(f"'{title_of(method)}' cannot run, so the method is now '{title_of(DEFAULT_METHOD)}'. {error}"),
            icon=":material/warning:",
        )


def draft_key(where: str, field: str, in_force: object) -> str:
    """A key under which a form's field keeps a refused entry, but resets once the form or its setting changes."""
    return f"{field}-{st.session_state.get(f'accepted {where}', 0)}-{hash(repr(in_force))}"
