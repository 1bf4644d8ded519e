from functools import partial

import streamlit as st

from gmweb.figures.weights import weights_by_period
from gmweb.fitting import RECALIBRATIONS
from gmweb.study.settings import model_name
from gmweb.study.trees import title_of
from gmweb.ui import show
from gmweb.ui.changes import FIT, request
from gmweb.ui.fitting.forms import correctable, fit_form, request_fits
from gmweb.ui.fitting.views import fitted_models
from gmweb.ui.frame import problems_as_messages, start_page

PAGE, METHOD = "recalibrate", "bma-corrected"
LABELS = {
    "M0": "Bindi M0, published",
    "M1": "Bindi M1, bias",
    "M2": "Bindi M2, linear",
    "M3": "Bindi M3, with h",
    "correction": "Correct any GMPE",
}
workspace = start_page()
title_row = show.title("Recalibrate")
recipe = fit_form(workspace, PAGE, RECALIBRATIONS, LABELS, "M2", 240)
with st.container(), problems_as_messages():
    has_any = fitted_models(workspace, PAGE, RECALIBRATIONS, title_row)
if not has_any:
    st.markdown("Update a published GMPE with the selected records. Choose how, and press **Fit**.")

shared = {key: recipe[key] for key in ("prior", "errors") if key in recipe}
st.button(
    "Fit M0 to M3, to compare them",
    on_click=partial(request_fits, workspace, PAGE, {"kind": "M0"}, *({"kind": f"M{n}"} | shared for n in (1, 2, 3))),
    disabled=bool(workspace.job),
)

st.subheader("BMA over corrected GMPEs", anchor=False)
fits, settings = workspace.wings.source(METHOD).fits, workspace.settings
bases = {name: own.gmpe for name, own in settings.fitted.items() if own.gmpe and name in settings.models}
caption = f"For comparison: '{title_of(METHOD)}'. Each is corrected in magnitude, distance and Vs30."
caption += " Those that are corrections already gain little from it, and are judged out of fold." * bool(bases)
show.figure(workspace, weights_by_period(fits, workspace.palette), "corrected", caption)
with st.container(horizontal=True):
    show.download("Download these weights (CSV)", workspace.study.weights(METHOD), f"weights_{METHOD}")
    if every := [{"kind": "correction", "gmpe": name} | shared for name in correctable(workspace)]:
        st.button(
            "Replace the GMPEs by their corrections",
            on_click=partial(request_fits, workspace, PAGE, *every, join=True),
            disabled=bool(workspace.job),
            help="The logic tree can then hold each correction, as a table for the Site page's Vs30 and mechanism.",
        )
    if bases:
        back = {model_name(gmpe): name for name, gmpe in bases.items()}
        st.button("Back to the published GMPEs", on_click=partial(request, FIT, join=back))
