import numpy as np
import streamlit as st

from gmweb.figures import hazard as figures
from gmweb.figures.near import spread as spread_figure
from gmweb.hazard.site import by_node
from gmweb.notes import listing
from gmweb.ui import hazard_forms, show
from gmweb.ui.changes import show_refusal
from gmweb.ui.controls import switch
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.progress import progress_bar
from gmweb.ui.routes import link

workspace = start_page()
study, wings, imt, source = workspace.study, workspace.wings, workspace.imt, workspace.source
return_periods = wings.settings.hazard.return_periods


def curves() -> None:
    own, tree = wings.source(source).hazards([imt])[imt], wings.source(source).tree
    motions = {years: own.design_motion(years) for years in return_periods}
    reached = [
        f"{value:.3g} {imt.unit} at {years:,.10g} years" for years, value in motions.items() if np.isfinite(value)
    ]
    caption = f"The mean gives {listing(reached) or 'none of the return periods'}. Bands are fractiles of the branches."
    caption += " They are interpolated, as in OpenQuake." * wings.settings.has_engine_fractiles
    lines = by_node(tree, own)
    caption += " A GMPE's line is the mean of its branches." * (lines.models != own.models)
    drawn = figures.hazard_curves(own, lines, return_periods, workspace.palette_with(lines.models))
    hazard_forms.figure(workspace, drawn, "hazard_curves", caption)
    with below:
        show.download(
            "Download curves at every period (CSV)", lambda: study.hazard_curves(source), f"hazard_curves_{source}"
        )


def spectra() -> None:
    table = study.hazard_spectra(source)
    caption = "Uniform hazard spectra on the mean curve, in a band from the 16th to the 84th fractile."
    hazard_forms.figure(workspace, figures.hazard_spectra(table), "hazard_spectra", caption)
    with below:
        show.table(table, f"hazard_spectra_{source}", "%.4g")
        st.caption("An empty cell is a return period that the curve does not reach.")


def spread() -> None:
    table = study.spread(source)
    caption = (
        "Medians where the hazard is. The line is the centre, the darker band the body (16 to "
        "84 %), and the lighter one the range (5 to 95 %)."
    )
    hazard_forms.figure(workspace, spread_figure(table[table.imt == str(imt)], imt), "spread", caption)
    with below:
        show.download("Download the spread at every period (CSV)", table, f"spread_{source}")


def tornado() -> None:
    with row:
        years = hazard_forms.return_period(workspace)
    table, notes = wings.tornado(source, imt, years)
    caption = "The line is the design motion of the current tree. Other methods are for comparison."
    hazard_forms.figure(
        workspace,
        figures.tornado(table, imt, workspace.palette_with(table.name[table.kind == "model"])),
        "tornado",
        caption,
    )
    with below:
        show.table(table.drop(columns=["imt", "return_period"]), None, "%.4g")
        show.download("Download CSV", table, "tornado")
        show.notes(notes)


views = {"Curves": curves, "Spectra": spectra, "Spread": spread, "Tornado": tornado}
with show.title("Hazard"):
    row = st.container(width="content")
    view = switch(workspace, "View", "hazard_view", list(views))
top = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    hazard_forms.vs30_field(workspace)
    hazard_forms.other_settings(workspace)
    link("site", "The site and its sources", icon=":material/location_on:")
show_refusal("hazard")
below = st.container()
with top, problems_as_messages(), progress_bar():
    views[view]()
    with below:
        show.notes(wings.source(source).hazard_notes())
