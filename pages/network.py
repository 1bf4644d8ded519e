import streamlit as st

from gmweb.figures import network as figures
from gmweb.hazard.site import hazard_at
from gmweb.notes import count, listing
from gmweb.study.graphical import Network, NetworkHazard
from gmweb.ui import hazard_forms, network_forms, show
from gmweb.ui.changes import show_refusal
from gmweb.ui.controls import compact, switch
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain

workspace = start_page()
wings, imt = workspace.wings, workspace.imt
network = Network(wings.gmpes, imt)


def graph() -> None:
    arcs, blanket = network.arcs(), network.blanket()
    names = listing(own.label for own in blanket)
    hidden = " A weaker tie may need more records, or fewer classes." * (len(blanket) < len(network.nodes) - 1)
    st.markdown(
        plain(f"These records tie {imt} to {names}." if names else f"These records tie {imt} to no variable.") + hidden
    )
    caption = "Numbers say how often an arc recurs in resampled earthquakes. Dotted arcs recur, but were not learned."
    show.figure(workspace, figures.graph(network.nodes, arcs, blanket), "network", caption)
    with below:
        labels = {own.name: own.label for own in network.nodes}
        show.table(arcs.replace({"parent": labels, "child": labels}), None, "%.2f")
        show.download("Download CSV", arcs, "network_arcs")
        show.download("Download its probabilities (CSV)", network.tables, "network_probabilities")


def ask() -> None:
    answer = network.ask(*network_forms.question(workspace, network))
    show.warnings(answer.notes)
    caption = f"{count(answer.n_records)} of {count(answer.n_events, 'earthquake')} stand behind this answer."
    if answer.table.model.nunique() > 1:
        caption += " GMPEs are uncalibrated, over the same records."
    if answer.table.kl_divergence.notna().any():
        caption += " KL is the network's divergence from one, in nats."
    show.figure(workspace, figures.answer(answer, workspace.palette), "network_answer", caption)
    show.download("Download CSV", answer.table, "network_answer")


def hazard_curve() -> None:
    source = workspace.source
    with st.container(horizontal=True):
        network_forms.hazard_choice(workspace)
    show_refusal("tree")
    own, tree = NetworkHazard(network), hazard_at(wings.source(source).tree, wings.gmpes.site.alone, imt)
    table, notes = own.curve(wings.source(source).tree), network_forms.with_remedies(own.notes())
    hazard_forms.figure(
        workspace, figures.hazard_curve(table, tree), "network_hazard", "For the Site page's sources and site."
    )
    show.notes(notes)
    with below:
        headings = [f"{imt} ({imt.unit})", "Network, a year", "Tree, a year", "Share from ruptures like no record"]
        show.table(table.drop(columns="imt").set_axis(headings, axis=1), None, "%.3g")
        show.download("Download CSV", table, "network_hazard")


def disaggregation() -> None:
    own = NetworkHazard(network)
    levels = {level: f"{imt} above {level:g} {imt.unit}" for level in own.levels.tolist()}
    with st.container(horizontal=True):
        level = compact(workspace, "Level", "network_level", levels, list(levels)[-1], 260)
        network_forms.hazard_choice(workspace)
    table, notes = own.disaggregation(level), network_forms.with_remedies(own.notes())
    caption = "Magnitude and distance given the motion, for the Site page's sources. Hover for the records in a cell."
    hazard_forms.figure(workspace, figures.disaggregation(table, own.distance), "network_disaggregation", caption)
    show.notes(notes)
    show.download("Download CSV", table, "network_disaggregation")


views = {"Graph": graph, "Ask": ask, "Hazard": hazard_curve, "Disaggregation": disaggregation}
with show.title("Network"):
    view = switch(workspace, "View", "network_view", list(views))
top = st.container()
network_forms.network_form(workspace)
below = st.container()
with top, problems_as_messages(), progress_bar():
    views[view]()
    with below:
        show.notes(network.notes())
