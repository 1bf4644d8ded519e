import streamlit as st

from gmweb import forecast
from gmweb.figures import predictions as figures
from gmweb.study import evidence
from gmweb.study.trees import AVERAGED, title_of
from gmweb.ui import show
from gmweb.ui.averaging import COMPARE, role
from gmweb.ui.controls import bound, switch
from gmweb.ui.forms import scenario_form
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.held_out import held_out_view
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain

workspace = start_page()
wings, imt, scenario = workspace.wings, workspace.imt, workspace.scenario
records = wings.gmpes.used_records(imt)

# A comparison is only in the address, so that the page always opens on the current tree.
is_comparison = st.query_params.get(COMPARE) == AVERAGED != workspace.source
source = wings.source(AVERAGED) if is_comparison else workspace.tree
if asked := st.query_params.pop("view", None):
    workspace.choices["predictions_view"] = asked


def compare(wanted: bool) -> None:
    st.query_params.from_dict({COMPARE: AVERAGED} if wanted else {})


with show.title("Predictions"):
    view = switch(workspace, "Figure", "predictions_view", ("Distance", "Magnitude", "Period", "Variance", "Held out"))
if workspace.source != AVERAGED:
    bound(st.toggle, f"Show {title_of(AVERAGED)} instead, as a comparison", "comparison", is_comparison, compare)

if view == "Held out":
    held_out_view(workspace, "events", source.name)
    st.stop()

# The fields come below the figure, and must be there even if a GMPE refuses the scenario.
top = st.container()
scenario_form(workspace)
beside = st.container(horizontal=True, vertical_alignment="center")
below = st.container()

with top, problems_as_messages(), progress_bar():
    fits = source.fits
    palette = workspace.palette_with(name for own in fits.values() for name in own.models)
    with beside:
        curves = ("Calibrated GMPEs", "Published GMPEs")
        has_bias = any(own.is_calibrated for own in fits.values())
        calibrated = has_bias and switch(workspace, "GMPE curves", "curves", curves) == curves[0]
    with below:
        show.notes(wings.gmpes.scenario_notes())
    along = {"Distance": "rjb", "Magnitude": "mag"}.get(view)
    caption = f"The weighted median, in its predictive intervals. Nearby records are {forecast.nearby_rule(along)}."
    if along:
        results = [source.forecast(imt, forecast.sweep(scenario, along, records))]
        drawn = figures.along_predictor(
            results[0], along, forecast.nearby(scenario, records, along), palette, calibrated
        )
    else:
        results = [source.forecast(own, scenario.records()) for own in fits]
        if view == "Period":
            nearby = {
                own: forecast.nearby(scenario, wings.gmpes.used_records(own), None)
                for own in fits
                if own in wings.gmpes.imts
            }
            drawn = figures.along_period(results, nearby, palette, calibrated)
        else:
            drawn = figures.variance_by_period(results)
            caption = "Within-model variance is the GMPEs' own scatter, and between-model their disagreement."
    st.markdown(f"**{plain(role(workspace, source.name))}.** {plain(str(scenario))}.")
    show.figure(workspace, drawn, "predictions", caption)
    show.warnings(forecast.extrapolation_notes(scenario, records))
    with beside:
        what, of = ("this comparison", f"_comparison_{source.name}") if is_comparison else ("predictions", "")
        show.download(f"Download {what} (CSV)", evidence.forecasts(results), f"predictions{of}")
