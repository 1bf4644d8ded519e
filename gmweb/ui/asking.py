"""Every way of choosing GMPEs comes through here, so that what they need is asked for before the study changes."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import streamlit as st

from gmweb.errors import GmwebError
from gmweb.flatfile.rules import parse_rules
from gmweb.models.citations import citation
from gmweb.models.inputs import GMPE_NAME, Input
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.specs import Spec, parse_spec
from gmweb.notes import listing
from gmweb.study import Study, gmpes
from gmweb.study.settings import parse_settings
from gmweb.ui.changes import request
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace


@dataclass(frozen=True)
class _Asking:
    """A request that waits for answers. It lapses if the `study` changes meanwhile."""

    study: Study
    where: str
    changes: dict[str, Any]
    questions: list[gmpes.Question]


def choose(workspace: Workspace, where: str, **changes: Any) -> None:
    """As `request`, for changes that have `models` or an `imported_tree`."""
    questions, settings = [], workspace.settings
    with suppress(GmwebError):  # the request is then refused, with the reason
        files = parse_settings(settings.arguments() | {"gmpe_files": changes.get("gmpe_files")}).gmpe_files
        if "imported_tree" in changes:
            names = gmpes.tree_arguments(settings, *changes["imported_tree"])["models"]
        else:
            names = changes["models"]
        questions = [
            own
            for own in gmpes.questions(workspace.wings.gmpes, names, files)
            if "models" in changes or not own.is_argument  # a tree's branches stay as they are written
        ]
    st.session_state.asking = _Asking(workspace.study, where, changes, questions) if questions else None
    if not questions:
        request(where, **changes)


def ask(workspace: Workspace) -> None:
    """Shows any open questions, over whichever page is open."""
    if (asking := st.session_state.get("asking")) and asking.study is workspace.study:
        _dialog(workspace, asking)


def _forget() -> None:
    st.session_state.asking = None


@st.dialog("Before these GMPEs can run", width="medium", on_dismiss=_forget)
def _dialog(workspace: Workspace, asking: _Asking) -> None:
    with st.form("answers", border=False):
        answers = [_answer(own) for own in asking.questions]
        if not asking.questions[0].is_argument:
            names = listing(f"`{own.input.name}`" for own in asking.questions)
            st.caption(
                "Every record takes this value. You can change it on the Data page, under Rules. "
                f"For each record to have its own, add {names} to the flatfile's columns."
            )
        with st.container(horizontal=True):
            accepted, cancelled = st.form_submit_button("Continue", type="primary"), st.form_submit_button("Cancel")
    if accepted:
        with problems_as_messages():
            _go_on(workspace, asking, answers)
    elif cancelled:
        _forget()
    if st.session_state.asking is not asking:
        st.rerun()


def _answer(question: gmpes.Question) -> Any:
    own: Input = question.input
    who = listing(map(citation, question.models), 1 if len(question.models) > 2 else 2)
    st.markdown(f"**{plain(own.label)}**, for {plain(who)}  \n{plain(own.meaning)}")
    look: dict[str, Any] = {
        "key": f"answer {own.name} {question.models}",
        "label_visibility": "collapsed",
        "placeholder": "There is no safe default, so give your own",
    }
    choices = {name: citation(name) for name in gmpe_names()} if own.name == GMPE_NAME else dict(own.choices)
    if not choices:
        default = None if own.default is None else float(own.default)
        return st.number_input(own.label, value=default, format="%g", **look)
    labels = {code: text + " (the default)" * (code == own.default) for code, text in choices.items()}
    at = None if own.default is None else list(labels).index(own.default)
    return st.selectbox(own.label, list(labels), at, labels.__getitem__, **look)


def _go_on(workspace: Workspace, asking: _Asking, answers: list[Any]) -> None:
    given = list(zip(asking.questions, answers, strict=True))
    if empty := [own.input.label for own, answer in given if answer is None]:
        raise GmwebError(f"Give a value for: {listing(empty)}.")
    if asking.study is not workspace.study:
        raise GmwebError("Another tab has changed the study. Cancel, and choose again.")
    if not asking.questions[0].is_argument:
        fill = dict(workspace.settings.rules.fill) | {own.input.name: answer for own, answer in given}
        parse_rules(None, fill)  # an impossible value is refused here, where it can be corrected
        _forget()
        request(asking.where, **asking.changes, fill=fill)
        return
    names = []
    for name in asking.changes["models"]:
        if added := {own.input.name: answer for own, answer in given if name in own.models}:
            spec = parse_spec(name)
            name = str(Spec(spec.name, spec.arguments | added))
        names.append(name)
    choose(workspace, asking.where, **asking.changes | {"models": list(dict.fromkeys(names))})
