import streamlit as st

from gmweb.figures.weights import weights_by_period
from gmweb.notes import count
from gmweb.study.source import EXAMPLE_CREDIT, EXAMPLE_NAME
from gmweb.ui import findings, show
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.opening import upload
from gmweb.ui.path import show_standings
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain
from gmweb.weights.checks import headline

workspace = start_page()
wings, source = workspace.wings, workspace.tree
focus = wings.gmpes.residuals[workspace.imt]

show.title("Overview")
above = st.container()
with problems_as_messages():
    fits = source.fits
    (verdict := st.empty()).markdown(plain(headline(fits)))
    palette = workspace.palette_with(name for own in fits.values() for name in own.models)
    rests = f"At {focus.imt} there are {count(focus.n_records)} of {count(focus.n_events, 'earthquake')}."
    drawn = weights_by_period(fits, palette)
    show.figure(workspace, drawn, "weights", f"The weights of the current tree, '{source.title}'. {rests}")
    with progress_bar():
        grave = sum(own.is_grave for own in findings.still_open(workspace))
    verdict.markdown(plain(headline(fits)) + f" :red[**Mind the {count(grave, 'grave finding')}.**]" * bool(grave))
    show.weight_downloads(workspace)
if wings.records.name == EXAMPLE_NAME:
    upload()
    st.caption(f"This study is on the example. {EXAMPLE_CREDIT}")

st.subheader("Where the study stands", anchor=False)
with st.container(gap="xxsmall"):
    show_standings(workspace)
with above if st.query_params.get("show") == "findings" else st.container():
    st.subheader("Findings", anchor="findings")
    findings.whole_list(workspace)
