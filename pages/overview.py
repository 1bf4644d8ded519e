import streamlit as st

from gmweb.figures.weights import weights_by_period
from gmweb.notes import count
from gmweb.study.source import EXAMPLE_CREDIT, EXAMPLE_NAME
from gmweb.ui import show
from gmweb.ui.frame import start_page
from gmweb.ui.text import plain
from gmweb.weights.checks import headline

workspace = start_page()
stages, fits = workspace.stages, workspace.fits
focus = stages.residuals[workspace.imt]

show.title("Calibrated GMPE weights")
st.markdown(plain(headline(fits)))
show.figure(
    workspace,
    weights_by_period(fits, workspace.palette),
    "weights",
    f"Method {workspace.method}, with {'your' if stages.settings.priors.weights else 'equal'} prior weights. At "
    f"{focus.imt} they rest on {count(focus.n_records)} of {count(focus.n_events, 'earthquake')}.",
)
show.weight_downloads(workspace)
show.warnings(stages.notes(workspace.method))

st.page_link("pages/data.py", label="Select records, and see what the checks flag", icon=":material/arrow_forward:")
st.page_link("pages/weights.py", label="Compare methods, and set the priors", icon=":material/arrow_forward:")
st.page_link(
    "pages/validation.py", label="See which method predicts unseen earthquakes", icon=":material/arrow_forward:"
)
st.page_link("pages/hazard.py", label="See what the weights do to the hazard", icon=":material/arrow_forward:")
st.page_link("pages/workshop.py", label="Argue over the weights, and adopt some", icon=":material/arrow_forward:")
st.page_link(
    "pages/export.py", label="Export the logic tree, the report and the study", icon=":material/arrow_forward:"
)
if stages.name == EXAMPLE_NAME:
    st.caption(f"This is the example; upload your own flatfile in the sidebar. {EXAMPLE_CREDIT}")
