import streamlit as st

from gmweb.figures.tree import tree_diagram
from gmweb.notes import On, count
from gmweb.tree import MOST_BRANCHES
from gmweb.ui import show, tree_forms
from gmweb.ui.changes import show_refusal
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.progress import progress_bar
from gmweb.ui.settings import calibration_choice, tree_choice

workspace = start_page()
imt, scenario = workspace.imt, workspace.scenario

with show.title("Tree"), st.container(horizontal=True, width="content"):
    tree_choice(workspace)
    calibration_choice(workspace)
top, source = st.container(), workspace.tree
with st.expander("Add nodes: sigma, epistemic branches, the site term", key="nodes"):
    tree_forms.nodes_form(workspace)
show_refusal("tree")
with problems_as_messages(top):
    with top, progress_bar():
        tree = source.tree
        drawn = tree_diagram(
            tree.region, imt, scenario.records(), workspace.palette_with(tree.region.medians.alternatives)
        )
        caption = f"The current tree for {tree.region.name}, at {imt}: {count(len(tree.branches(imt)), 'path')}."
        caption += f" Factors and sigmas are for the leading GMPE, in {scenario}." * bool(tree.region.adjustments)
        show.figure(workspace, drawn, "tree", caption)
        if len(tree.models) > MOST_BRANCHES:
            st.warning(f"OpenQuake takes {MOST_BRANCHES} branches. Drop a node, or prune the tree on the Export page.")
    show.notes(own for own in source.findings if own.kind is On.NODES)
    with st.expander("The weights of the nodes", key="node_weights"):
        tree_forms.weights_form(workspace, source)
    show.download("Download every node's weights (CSV)", workspace.study.nodes(source.name), f"nodes_{source.name}")
with st.expander("Your own factors, such as for Vs and kappa", key="factors"):
    tree_forms.factors_form(workspace)
tree_forms.regions_form(workspace)
