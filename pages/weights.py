import streamlit as st

from gmweb.errors import GmwebError
from gmweb.figures import weights as figures
from gmweb.notes import listing
from gmweb.ui import forms, show, weight_views
from gmweb.ui.controls import remembered, switch
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.progress import progress_bar
from gmweb.ui.settings import tree_choice
from gmweb.ui.text import plain
from gmweb.weights.checks import headline

workspace = start_page()
wings, fits, imt, palette, method = (
    workspace.wings,
    workspace.fits,
    workspace.imt,
    workspace.palette,
    workspace.method,
)
priors = wings.settings.priors


def compare() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        offered = [name for name, own in wings.sources.items() if own.is_available]
        options = {"options": offered, "label_visibility": "collapsed", "max_selections": 6, "select_all": False}
        names = remembered(workspace, st.multiselect, "Methods to compare", "compared", ["bma", "stacking"], **options)
        forms.sharing_choice(workspace)
    compared = {}
    for name in dict.fromkeys([*names, method]):
        try:
            with progress_bar():
                compared[name] = wings.source(name).fits
        except GmwebError as error:
            st.warning(plain(f"{name} did not run. {error}"), icon=":material/warning:")
    branches = (name for own in compared.values() for fit in own.values() for name in fit.models)
    show.figure(workspace, figures.compared(compared, workspace.palette_with(branches)), "weights")
    for name, own in compared.items():
        source = wings.source(name)
        st.markdown(f"**{name}.** {source.traits.summary}")
        if source.traits.probabilities:
            number = sum(fit.effective_number for fit in own.values()) / len(own)
            what = "branches" if source.base.makes_branches else "GMPEs"
            st.caption(plain(f"{headline(own)} The effective number of {what} averages {number:.1f}."))
        show.folded_warnings([] if name == method else source.brief_notes(), f"on {name}")


def calibration() -> None:
    if not fits[imt].is_calibrated:
        st.info(f"{method} uses the GMPEs as published, with no calibration. Choose another method in the sidebar.")
    elif view == "Bias":
        caption = f"Bias under {method}, in a band of two calibrated sigmas. Above zero, the GMPE predicts too little."
        show.figure(workspace, figures.bias_by_period(fits, palette), "bias", caption)
    else:
        caption = f"Coloured: sigma under {method}. Grey and open: published sigma, as its rms over the same records."
        show.figure(workspace, figures.sigma_by_period(fits, wings.gmpes.residuals, palette), "sigma", caption)


def likelihood() -> None:
    whole = switch(workspace, "Extent", "extent", ("Around the peaks", "Whole of the bounds")) != "Around the peaks"
    caption = (
        f"Log likelihood at {imt}, with contours at {listing(figures.CONTOUR_DROPS)} below its peak. "
        "The shaded, dashed box is the bounds, and the cross is the maximum within them."
    )
    drawn = figures.likelihood_contours(wings.gmpes.residuals[imt], fits[imt], priors.bounds, palette, whole)
    show.figure(workspace, drawn, "likelihood", caption)


views = {
    "Compare": compare,
    "Bias": calibration,
    "Sigma": calibration,
    "Correction": lambda: weight_views.correction(workspace),
    "Likelihood": likelihood,
    "Sampled": lambda: weight_views.sampled(workspace),
    "Conditional": lambda: weight_views.conditional(workspace),
    "Trust": lambda: weight_views.trustworthiness(workspace),
}
tree_choice(workspace)
with show.title("Weights"):
    view = switch(workspace, "Figure", "weights_view", list(views))
with st.container(), problems_as_messages():
    views[view]()

with st.container():
    forms.bounds_form(workspace)
with st.container():
    show.warnings(on_bounds := wings.source(method).bound_notes())
    forms.wider_bounds_button(on_bounds)
with st.expander("Prior model weights", key="prior_weights"):
    forms.prior_weights_form(workspace)
with st.expander("Dirichlet and conjugate priors, and the seed", key="other_priors"):
    forms.other_priors_form(workspace)

st.subheader(f"Weights under {method}", anchor=False)
st.caption(f"The sidebar chooses the method. Prior weights are {'yours' if priors.weights else 'equal'}.")
show.notes(note for note in wings.source(method).notes() if not note.warning)
show.weight_downloads(workspace)
show.table(workspace.study.weight_table(method), None)
st.caption("An empty cell is a period that the GMPE does not cover.")

st.subheader(f"Calibration at {imt}", anchor=False)
weights = workspace.study.weights(method)
show.table(weights[weights.imt == str(imt)].drop(columns=["method", "imt"]), "calibration")
