from functools import partial

import streamlit as st

from gmweb.figures import validation as figures
from gmweb.study import evidence
from gmweb.study.trees import title_of
from gmweb.ui import show
from gmweb.ui.controls import remembered, switch
from gmweb.ui.frame import start_page
from gmweb.ui.held_out import held_out_view
from gmweb.ui.near_view import near_view
from gmweb.ui.progress import progress_bar
from gmweb.ui.recommendation import as_they_come, compared, more_methods, recommendation_view, scope
from gmweb.ui.text import plain
from gmweb.validation.scoreboard import Scoreboard
from gmweb.weights.sharing import SEPARATE, SHARING

workspace = start_page()
wings, imt = workspace.wings, workspace.imt


def board() -> Scoreboard:
    focus = scope(workspace)
    names = [name for name in compared(workspace) if not wings.sources[name].unscored]
    if why := workspace.tree.unscored:
        st.caption(plain(f"The current tree is not here. {why}"))
    with progress_bar():
        if focus:
            return wings.scoreboard(names, singles=True, imts=[imt]).at(imt)
        return as_they_come(workspace, partial(wings.scoreboard, names, True))


def scores() -> None:
    found = board()
    base = workspace.source if workspace.source in found.scores else next(iter(found.scores))
    table, sharing = found.overall().set_index("method").loc[list(found.scores)].reset_index(), wings.settings.sharing
    table[["difference", "difference_se"]] = [found.difference(name, base) for name in table.method]
    caption = (
        "Most of these records are small and far, so their scores only break a tie on the near records. Each "
        "earthquake is predicted with what was learned without it. The table also has every single GMPE."
        f"{'' if sharing == SEPARATE else f' Weights: {SHARING[sharing].lower()}.'}"
    )
    drawn = figures.against(table[table.method.isin([base, *found.sources])], base, workspace.source)
    show.figure(workspace, drawn, "scoreboard", caption)
    show.notes(found.notes)
    measures = ("log_score", "crps", "rmse", "coverage_95", "coverage_997")
    columns = ["method", "n_imts", *(name + ending for name in measures for ending in ("", "_se"))]
    show.table(table.assign(method=table.method.map(figures.name_of))[columns], None)
    st.caption("± is one standard error. Means over different numbers of periods do not compare.")
    with st.container(horizontal=True):
        show.download("Download scores by period (CSV)", found.by_period(), "scores", type="primary")
        show.download("Download this table (CSV)", found.overall(), "scoreboard")


def pit() -> None:
    found = board()
    usual = [name for name in compared(workspace, asked=False) if name in found.scores] or list(found.scores)[:1]
    top = st.container()
    look = {"options": [name for name in found.scores if name not in usual], "format_func": figures.name_of}
    more = remembered(workspace, st.multiselect, "Also show", "pit", [], max_selections=8, select_all=False, **look)
    with top:
        caption = "Flat is right. A hump means intervals that are too wide, a U too narrow, and a slope a bias."
        show.figure(workspace, figures.pit_histograms(found, [*usual, *more], workspace.source), "pit", caption)


def random_split() -> None:
    held_out_view(workspace, "random", workspace.source)
    st.warning(evidence.OPTIMISTIC, icon=":material/warning:")


def press() -> None:
    table = evidence.press_table(wings.gmpes)
    caption = (
        f"A comparison, after Bertin et al.: '{title_of('bma-mle')}' predicts each record from all the others, under "
        "your bounds and period by period. The two scales differ."
    )
    show.figure(workspace, figures.press(table, workspace.palette), "press", caption)
    st.warning(evidence.OPTIMISTIC, icon=":material/warning:")
    show.download("Download PRESS (CSV)", table, "press")


views = {
    "Recommendation": lambda: recommendation_view(workspace),
    "Near": lambda: near_view(workspace),
    "Scoreboard": scores,
    "PIT": pit,
    "Random split": random_split,
    "PRESS": press,
}
labels = {"Near": "Near records", "Scoreboard": "All records", "PIT": "Intervals"}
with show.title("Validation"):
    view = switch(workspace, "View", "validation_view", list(views), format_func=lambda own: labels.get(own, own))
# The choice of methods stays in reach while they are scored, and if they cannot be.
above = st.container()
if view not in ("Random split", "PRESS"):
    more_methods(workspace)
with above:
    views[view]()
