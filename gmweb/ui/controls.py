"""Widgets whose values live in the workspace, since Streamlit forgets its own on a page change or a reload."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd
import streamlit as st

from gmweb.ui.workspace import Workspace

T = TypeVar("T")


def when_changed(key: str, shown: Any, on_change: Callable[[Any], None]) -> Callable[[], None]:
    """
    A callback for the widget under `key`, which hands `on_change` only a value that is new.

    For a moment after a widget has left the page, the browser still sends its value with every click. Streamlit has
    forgotten that value by then, and takes it for a change.
    """

    def callback() -> None:
        nonlocal shown
        if (value := st.session_state[key]) != shown:
            shown = value
            on_change(value)

    return callback


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, on_change: Callable[[Any], None], /, **options: Any
) -> None:
    """Show `value`, and hand a new one to `on_change`."""
    st.session_state[key] = value
    widget(label, key=key, on_change=when_changed(key, value, on_change), **options)


def select(
    label: str, key: str, labels: Mapping[T, str], value: T | None, on_change: Callable[[Any], None], **options: Any
) -> None:
    """A `bound` select box. `labels` are those of its options."""
    bound(st.selectbox, label, key, value, on_change, options=list(labels), format_func=labels.get, **options)


def choice(
    workspace: Workspace,
    label: str,
    key: str,
    among: Sequence[T],
    default: T | None = None,
    widget: Callable[..., Any] | None = None,
    **options: Any,
) -> T:
    """One of `among`, remembered under `key`. A select box unless another `widget` is given."""
    value: T = next(own for own in (workspace.choices.get(key), default, among[0]) if own is not None and own in among)
    bound(
        widget or st.selectbox,
        label,
        key,
        value,
        lambda new: workspace.choices.update({key: new}),
        options=among,
        **options,
    )
    return value


def compact(
    workspace: Workspace,
    label: str,
    key: str,
    labels: Mapping[T, str],
    default: T | None = None,
    width: int | str = 208,
) -> T:
    """A select box with no label above it, for a row of them. `labels` are those of its options."""
    return choice(
        workspace, label, key, list(labels), default, format_func=labels.get, label_visibility="collapsed", width=width
    )


def switch(workspace: Workspace, label: str, key: str, among: Sequence[T], **options: Any) -> T:
    """A row of buttons, of which one is pressed."""
    options = {"required": True, "label_visibility": "collapsed"} | options
    return choice(workspace, label, key, among, among[0], st.segmented_control, **options)


def remembered(
    workspace: Workspace, widget: Callable[..., Any], label: str, key: str, default: Any, **options: Any
) -> Any:
    """Any widget's value, kept under `key`."""
    value = workspace.choices.get(key, default)
    if isinstance(value, list):  # a saved study may name what is no longer offered
        value = [own for own in value if own in options["options"]]
    if default is None:
        options["value"] = None  # only then can a number be cleared
    bound(widget, label, key, value, lambda new: workspace.choices.update({key: new}), **options)
    return value


def uploader(label: str, key: str, on_upload: Callable[[list[Any]], None], **options: Any) -> None:
    """It empties itself, so that a refused file is not left standing as if it were in use."""
    own = f"{key}_{st.session_state.setdefault('uploads', 0)}"

    def load(uploads: list[Any]) -> None:
        if uploads:
            st.session_state.uploads += 1
            on_upload(uploads)

    st.file_uploader(label, key=own, on_change=when_changed(own, [], load), accept_multiple_files=True, **options)


def table_editor(
    rows: pd.DataFrame, columns: Mapping[str, Any], key: str, small: str, **options: Any
) -> pd.DataFrame | None:
    """The table, if it has been edited. The column of `small` numbers is text: a number cell ignores 2e-4."""
    rows = rows.assign(**{small: rows[small].map("{:.12g}".format).astype("str")})
    edited = st.data_editor(rows, key=key, column_config=columns, num_rows="dynamic", hide_index=True, **options)
    return None if edited.equals(rows) else edited


def apply_button(label: str, edited: pd.DataFrame | None, on_click: Callable[[], None]) -> None:
    st.button(label, type="primary", disabled=edited is None, on_click=on_click)
    if edited is not None:
        st.badge("Not applied yet", color="orange")


def button_that_asks(label: str, question: str, on_click: Callable[[], None]) -> None:
    with st.popover(label):
        st.markdown(question)
        st.button("Yes, replace them", key=f"confirm {label}", on_click=on_click)
