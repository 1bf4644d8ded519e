"""Controls that several pages share: single settings of the study, and the current tree."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import streamlit as st

from gmweb.study.trees import MAIN, title_of
from gmweb.tree.options import CALIBRATIONS
from gmweb.ui.changes import request
from gmweb.ui.controls import bound, select
from gmweb.ui.workspace import Workspace


def setting(workspace: Workspace, group: str, name: str, widget: Callable[..., Any], label: str, **look: Any) -> None:
    """One field of the study's `group` of options, which applies at once. A number with a placeholder may be empty."""
    own = asdict(getattr(workspace.settings, group))
    value = ", ".join(f"{it:.12g}" for it in own[name]) if isinstance(own[name], tuple) else own[name]
    if widget is st.number_input:
        form = "%g" if isinstance(look["step"], float) else None
        widget = partial(widget, value=None if "placeholder" in look else "min", format=form)
    bound(widget, label, f"{group}_{name}", value, lambda new: request(group, **{group: own | {name: new}}), **look)


def setting_among(
    workspace: Workspace, group: str, name: str, label: str, labels: Mapping[Any, str], **look: Any
) -> None:
    """A `setting` in a select box. `labels` are those of its options."""
    setting(workspace, group, name, st.selectbox, label, options=list(labels), format_func=labels.get, **look)


def calibration_choice(workspace: Workspace) -> None:
    """What the branches of the current tree keep of their calibration."""
    if not (base := workspace.tree.base).makes_branches:
        off = base is workspace.tree and not base.fit(workspace.imt).is_calibrated
        look = {"label_visibility": "collapsed", "width": 235, "disabled": off}
        setting_among(workspace, "tree", "calibration", "Calibration", CALIBRATIONS, **look)


def tree_choice(workspace: Workspace) -> None:
    """Makes another tree the current one."""
    available = (name for name, own in workspace.wings.sources.items() if own.is_available)
    titles = {name: title_of(name) for name in (*MAIN, workspace.source, *available)}
    look = {"label_visibility": "collapsed", "width": 280}
    select("Current tree", "tree", titles, workspace.source, lambda new: request(use=new), **look)
