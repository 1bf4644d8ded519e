"""The trellis of the GMPEs page, with the records and whole trees over it."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from gmweb.errors import GmwebError
from gmweb.figures.trellis import QUANTITIES, trellis
from gmweb.imt import Imt
from gmweb.models.protocol import short_label
from gmweb.models.trellis import ALONG, Grid
from gmweb.study import gmpes
from gmweb.ui import model_forms, show
from gmweb.ui.averaging import role
from gmweb.ui.controls import compact, remembered, switch
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain_words
from gmweb.ui.workspace import Workspace


def _tree_curves(
    workspace: Workspace, names: Sequence[str], grid: Grid, imts: Sequence[Imt]
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """By title, and why any is missing."""
    found, problems = {}, []
    for name in names:
        source = workspace.wings.source(name)
        try:
            with progress_bar():
                found[role(workspace, name)] = gmpes.tree_curves(source.tree, grid, imts)
        except GmwebError as error:
            problems.append(f"'{source.title}' is not drawn. {error}")
    return found, problems


def preview(workspace: Workspace) -> None:
    """The chosen GMPEs and the records, above the controls that choose them. The Trellis view explains any gap."""
    own = workspace.wings.gmpes
    try:
        grid = gmpes.with_study_inputs(own, Grid())
        found = gmpes.trellis(own, grid, workspace.settings.models, [workspace.imt], None)
        records = gmpes.nearby_records(own, grid, [workspace.imt])
    except GmwebError:
        return
    drawn = trellis(found.table, grid.along, "median", workspace.palette, records).update_layout(height=300)
    caption = f"The chosen GMPEs as published, for Vs30 {grid.scenario.vs30:g} m/s, and records of like Mw and Vs30."
    show.figure(workspace, drawn.update_layout(legend_font_size=12), "chosen", caption)


def view(workspace: Workspace) -> None:
    wings = workspace.wings
    names = list(dict.fromkeys([*wings.settings.models, *workspace.choices.get("also", ())]))
    row = st.container(horizontal=True, vertical_alignment="center")
    # The form comes below the figure, and must be there even if the scenarios are refused.
    top = st.container()
    with model_forms.trellis_form(workspace):
        makers = {name: own.title for name, own in wings.sources.items() if own.makes_branches}
        maker = compact(workspace, "Branches", "branches", {"": "No branches"} | makers, width=200)
    with top, progress_bar():
        names += [name for name in (wings.maps.branches(maker) if maker else ()) if name not in names]
    ratio_to, with_records, trees = None, False, []
    with row:
        along = switch(workspace, "Along", "along", list(ALONG), format_func=str.capitalize)
        quantity = compact(workspace, "Show", "quantity", QUANTITIES, width=160)
        if "ratio" in quantity:
            curves = [name for name in names if name not in wings.library.own_models] or names
            ratio_to = compact(workspace, "To", "ratio_to", {name: f"to {short_label(name)}" for name in curves})
        elif quantity == "median":
            with_records = remembered(workspace, st.checkbox, "Records", "trellis_records", True)
            trees += [workspace.source] * remembered(workspace, st.checkbox, "Current tree", "trellis_tree", True)
            others = {
                name: own.title
                for name, own in wings.sources.items()
                if own.is_available and own.traits.probabilities and name != workspace.source
            }
            trees += filter(None, [compact(workspace, "Compare", "trellis_other", {"": "No comparison"} | others)])
    with top, problems_as_messages():
        grid, imts = model_forms.trellis_choices(workspace, along)
        grid = gmpes.with_study_inputs(wings.gmpes, grid)
        found = gmpes.trellis(wings.gmpes, grid, names, imts, ratio_to)
        over = imts or [imt for imt in wings.gmpes.imts if imt.kind == "SA"]
        records = gmpes.nearby_records(wings.gmpes, grid, over) if with_records else {}
        bands, problems = _tree_curves(workspace, trees, grid, over)
        drawn = trellis(found.table, along, quantity, workspace.palette_with(names), records, bands)
        caption = f"The GMPEs as published, for {grid}."
        caption += " A tree's line is the centre of its branches' medians, and its range is 5 to 95 %." * bool(bands)
        if any(map(len, records.values())):
            caption += f" Records are as recorded, of any mechanism, {gmpes.nearness(grid)} of each panel."
            caption += f" Any nearer than {min(grid.values('rjb')):g} km are drawn there." * (along == "distance")
        elif with_records:
            caption += f" At these periods the study has no record {gmpes.nearness(grid)} of a panel."
        show.figure(workspace, drawn, "trellis", caption)
        for problem in problems:
            st.caption(plain_words(problem))
        show.notes(found.notes)
        with st.container(horizontal=True):
            show.download("Download these curves (CSV)", found.table, "trellis")
            if bands:
                table = pd.concat(bands, names=["tree"]).reset_index(0)
                show.download("Download the trees' curves (CSV)", table, "trellis_trees")
