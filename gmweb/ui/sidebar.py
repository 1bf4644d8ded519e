"""What every page shares: the flatfile, the GMPEs, the periods and the period in focus."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from gmweb.imt import DEFAULT_IMTS
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.protocol import short_label
from gmweb.notes import count
from gmweb.study.source import EXAMPLE, EXAMPLE_NAME, is_study_file
from gmweb.ui.asking import ask, choose
from gmweb.ui.changes import TOP, request
from gmweb.ui.controls import bound, choice, switch, uploader
from gmweb.ui.show import IMAGE_FORMATS
from gmweb.ui.text import period_label, plain
from gmweb.ui.workspace import Workspace
from gmweb.weights import METHODS


def sidebar(workspace: Workspace) -> None:
    wings = workspace.wings
    _flatfile(workspace)
    with st.container(horizontal=True, wrap=False):
        choice(
            workspace, "Period in focus", "imt", wings.gmpes.imts, workspace.imt, format_func=period_label, width=105
        )
        choice(workspace, "Method", "method", list(METHODS), workspace.method)
    chosen = list(wings.settings.models)
    offered = list(dict.fromkeys([*wings.library.own_models, *wings.settings.fitted, *chosen, *gmpe_names()]))
    _several(
        workspace,
        "GMPEs",
        chosen,
        lambda names: choose(workspace, TOP, models=names),
        options=offered,
        format_func=short_label,
    )
    ask(workspace)
    _periods(workspace)
    switch(
        workspace, "Figures save as", "image_format", IMAGE_FORMATS, label_visibility="visible",
        help="Hover over a figure and press its camera button.",
    )  # fmt: skip


def _flatfile(workspace: Workspace) -> None:
    wings = workspace.wings
    selection = wings.settings.selection
    summary = count(len(wings.records.flatfile.records))
    if selection or wings.settings.exclusions:
        exclusions = wings.settings.exclusions
        parts = [str(selection)] * bool(selection) + [count(len(exclusions), "exclusion")] * bool(exclusions)
        summary = f"{len(wings.records.selected.rows):,} of {summary}: {'; '.join(parts)}"
    st.markdown(f"**{plain(wings.records.name)}**  \n{plain(summary)}")
    text = "CSV, TSV, Excel or Parquet, as it is or in a zip or gzip archive. Several files at once are joined."
    uploader("Upload a flatfile", "upload", _load, help=f"{text} A saved study opens too.")
    if wings.records.name != EXAMPLE_NAME:
        st.button("Back to the example", type="tertiary", on_click=lambda: request(flatfile=EXAMPLE))


def _load(files: list[Any]) -> None:
    is_study = len(files) == 1 and (files[0].name.lower().endswith(".gmweb") or is_study_file(files[0].getvalue()))
    if is_study:
        request(saved=files[0])
    else:
        request(flatfile=files)


def _periods(workspace: Workspace) -> None:
    wings = workspace.wings
    offered = {
        *wings.gmpes.imts,
        *wings.records.flatfile.motions,
        *filter(wings.records.flatfile.columns_for, DEFAULT_IMTS),
    }
    _several(
        workspace,
        "Periods",
        [period_label(imt) for imt in wings.gmpes.imts],
        lambda labels: request(imts=labels),
        options=[period_label(imt) for imt in sorted(offered)],
        accept_new_options=True,
        help="Pick from the list, or type any period in seconds.",
    )


def _several(
    workspace: Workspace, label: str, chosen: list[str], change: Callable[[list[str]], None], **options: Any
) -> None:
    """A multiselect that may stand empty while the user starts afresh. The study waits for the first new choice."""
    emptied = f"{label} emptied"

    def on_change(values: list[str]) -> None:
        st.session_state[emptied] = None if values else workspace.study
        if values:
            change(values)

    is_empty = st.session_state.get(emptied) is workspace.study
    shown = [] if is_empty else chosen
    bound(st.multiselect, f"{label} ({len(shown)})", label, shown, on_change, select_all=False, **options)
    if is_empty:
        st.warning(f"Choose at least one. Until then, results are for the previous {len(chosen)}.")
