"""Notes on one view or figure. Those on the study as a whole are in `findings`."""

from collections.abc import Iterable

import streamlit as st

from gmweb.notes import Note
from gmweb.ui.text import plain


def warnings(among: Iterable[Note]) -> None:
    for note in among:
        if note.is_grave:
            opening, _, rest = note.text.partition(" ")
            st.warning(f":red[**{plain(opening)}**] :red[{plain(rest)}]", icon=":material/dangerous:")
        elif note.warning:
            st.warning(plain(note.text), icon=":material/warning:")


def lesser(among: Iterable[Note]) -> list[Note]:
    """For a page that has shown the grave ones at its top."""
    return [note for note in among if not note.is_grave]


def folded_warnings(among: Iterable[Note], label: str) -> None:
    """For a page that is about something else. Grave ones are never folded away."""
    among = list(among)
    warnings(note for note in among if note.is_grave)
    if len(found := [note for note in lesser(among) if note.warning]) <= 2:
        warnings(found)
        return
    with st.expander(f"{len(found)} warnings {label}", icon=":material/warning:"):
        warnings(found)


def notes(among: Iterable[Note]) -> None:
    """Warnings first, then the rest as a list."""
    among = list(among)
    warnings(among)
    if others := [f"- {plain(note.text)}" for note in among if not note.warning]:
        st.markdown("\n".join(others))
