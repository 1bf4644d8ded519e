"""Held-out records inside their intervals, for the Predictions and the Validation page."""

import streamlit as st

from gmweb.figures import predictions as figures
from gmweb.notes import count
from gmweb.study import evidence
from gmweb.study.trees import MethodSource, TreeSource
from gmweb.ui import show
from gmweb.ui.averaging import role
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace
from gmweb.weights.predictive import LEVELS


def _subject(workspace: Workspace, wanted: TreeSource, method: MethodSource) -> str:
    """What the figure is of. Only a method can be learned again record by record, and without the tree's settings."""
    if wanted is not method:
        why = wanted.unscored or f"'{wanted.title}' is scored only on the Validation page."
        return f"{role(workspace, method.name)}, not the current tree. {why}"
    is_cut = workspace.settings.tree.calibration != "both" and method.fit(workspace.imt).is_calibrated
    if is_cut or not method.has_usual_nodes:
        return f"The method '{method.title}' alone, without the calibration and nodes that the Tree page sets."
    return f"{role(workspace, method.name)}."


def held_out_view(workspace: Workspace, split: str, name: str) -> None:
    study, wings, imt = workspace.study, workspace.wings, workspace.imt
    base = (wanted := wings.source(name)).base
    method = base if isinstance(base, MethodSource) else wings.method(workspace.method)
    with progress_bar():
        result = evidence.held_out(method, imt, split)
    records = wings.gmpes.used_records(imt).loc[result.rows]
    what = (
        f"Each earthquake is predicted with weights, biases and sigmas learned without it, in {result.n_folds} folds."
        if split == "events"
        else f"As in Bertin et al., {count(len(records))} drawn at random are predicted from the rest."
    )
    st.markdown(f"**{plain(_subject(workspace, wanted, method))}**")
    caption = f"{what} Standard errors take earthquakes as the independent units."
    show.figure(workspace, figures.held_out(result, records), "held_out", caption)
    for level, place in zip(LEVELS, st.columns(len(LEVELS)), strict=True):
        share, error = result.coverage(level)
        place.metric(f"Inside the {level:g} % interval", f"{share:.1%}" + (f" ± {error:.1%}" if error > 0 else ""))
    of = f"_comparison_{method.name}" * (method.name != workspace.source)
    with st.container(horizontal=True):
        rows, shares = lambda: evidence.held_out_records(records, result), lambda: study.coverage(method.name, split)
        show.download("Download these records (CSV)", rows, f"held_out{of}")
        show.download("Download coverage at every period (CSV)", shares, f"coverage{of}")
