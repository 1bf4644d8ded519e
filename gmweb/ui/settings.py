"""Controls that several pages share: single settings of the study, and the current tree."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import streamlit as st

from gmweb.study.trees import MAIN, title_of
from gmweb.tree.options import CALIBRATIONS
from gmweb.ui.changes import request
from gmweb.ui.controls import bound
from gmweb.ui.workspace import Workspace


def setting(workspace: Workspace, group: str, name: str, widget: Callable[..., Any], label: str, **look: Any) -> None:
    """One field of the study's `group` of options, which applies at once. A number with a placeholder may be empty."""
    own = asdict(getattr(workspace.settings, group))
    value = ", ".join(f"{it:.12g}" for it in own[name]) if isinstance(own[name], tuple) else own[name]
    if widget is st.number_input:
        form = "%g" if isinstance(look["step"], float) else None
        widget = partial(widget, value=None if "placeholder" in look else "min", format=form)
    bound(widget, label, f"{group}_{name}", value, lambda new: request(group, **{group: own | {name: new}}), **look)


def calibration_choice(workspace: Workspace) -> None:
    """What the branches of the current tree keep of their calibration."""
    if not (base := workspace.tree.base).makes_branches:
        look = {"options": list(CALIBRATIONS), "format_func": CALIBRATIONS.get, "label_visibility": "collapsed"}
        off = base is workspace.tree and not base.fit(workspace.imt).is_calibrated
        setting(workspace, "tree", "calibration", st.selectbox, "Calibration", width=235, disabled=off, **look)


def tree_choice(workspace: Workspace) -> None:
    """Makes another tree the current one."""
    titles = {name: own.title for name, own in workspace.wings.sources.items() if own.is_available}
    options = list(dict.fromkeys([*MAIN, workspace.source, *titles]))
    look = {"options": options, "format_func": title_of, "label_visibility": "collapsed", "width": 280}
    bound(st.selectbox, "Current tree", "tree", workspace.source, lambda new: request(use=new), **look)
