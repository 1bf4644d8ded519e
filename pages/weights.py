import streamlit as st

from gmweb.ui import averaging, forms, show, tree_choices, weight_views
from gmweb.ui.controls import switch
from gmweb.ui.frame import problems_as_messages, start_page

workspace = start_page()

with show.title("Weights"):
    averaging.intervals_link()
    tree_choices.advanced_choices(workspace)
with st.container(gap="xxsmall"):
    tree_choices.main_choices(workspace)
with st.container(gap="xxsmall"), problems_as_messages():
    if averaging.current_and_averaged(workspace):
        show.weight_downloads(workspace)

view = switch(workspace, "More", "weights_view", list(weight_views.VIEWS))
with st.container(), problems_as_messages():
    weight_views.VIEWS[view](workspace)

with st.expander("Prior model weights", key="prior_weights"):
    forms.prior_weights_form(workspace)
with st.expander("Weights across periods", key="across_periods"):
    forms.sharing_choice(workspace)
with st.expander("Dirichlet and conjugate priors, and the seed", key="other_priors"):
    forms.other_priors_form(workspace)
