"""Notes on one view or figure. Those that the study's list of findings holds are shown there, and left out here."""

from collections.abc import Iterable

import streamlit as st

from gmweb.notes import Note, On, Severity
from gmweb.study.findings import Findings, in_words
from gmweb.ui.text import plain

ICONS = {
    Severity.GRAVE: ":material/dangerous:",
    Severity.WARNING: ":material/warning:",
    Severity.MINOR: ":material/info:",
}


def leave_to(findings: Findings) -> None:
    """Called before a page is drawn."""
    st.session_state.listed_findings = findings


def _unlisted(among: Iterable[Note]) -> list[Note]:
    """A notice on saved work is shown wherever the study opens."""
    listed = st.session_state.get("listed_findings")
    return [own for own in among if not listed or own.kind is On.STORAGE or not listed.holds(own)]


def warnings(among: Iterable[Note]) -> None:
    for note in _unlisted(own for own in among if own.warning):
        text, icon = plain(in_words(note)), ICONS[note.severity]
        if note.is_grave:
            st.warning(f":red[**Grave:**] :red[{text}]", icon=icon)
        elif note.severity is Severity.WARNING:
            st.warning(text, icon=icon)
        else:
            st.caption(f"{icon} {text}")


def folded_warnings(among: Iterable[Note], label: str) -> None:
    """For a page that is about something else. Grave ones are never folded away."""
    among = _unlisted(among)
    warnings(note for note in among if note.is_grave)
    if len(found := [note for note in among if note.warning and not note.is_grave]) <= 2:
        warnings(found)
        return
    with st.expander(f"{len(found)} warnings {label}", icon=":material/warning:"):
        warnings(found)


def notes(among: Iterable[Note]) -> None:
    """Warnings first, then the rest as a list."""
    among = _unlisted(among)
    warnings(among)
    if others := [f"- {plain(in_words(note))}" for note in among if not note.warning]:
        st.markdown("\n".join(others))
