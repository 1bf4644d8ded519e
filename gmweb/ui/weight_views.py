"""The views of the Weights page, below its figure of the weights."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from gmweb.errors import GmwebError
from gmweb.figures import near, posteriors
from gmweb.figures import weights as figures
from gmweb.models.protocol import short_label
from gmweb.notes import listing
from gmweb.study import evidence
from gmweb.study.trees import AVERAGED, MAIN, NEAR, MethodSource, title_of
from gmweb.ui import show
from gmweb.ui.averaging import role, side_by_side, summary
from gmweb.ui.controls import compact, remembered, switch
from gmweb.ui.progress import progress_bar
from gmweb.ui.text import plain, plain_words
from gmweb.ui.workspace import Workspace
from gmweb.validation.trust import MOST_EVENTS, SLOW_MOST_EVENTS
from gmweb.weights import METHODS
from gmweb.weights.checks import convergence_notes
from gmweb.weights.conditional_map import map_weights

_CONDITIONAL = "mixture-conditional"


def tables(workspace: Workspace) -> None:
    source, imt = workspace.tree, workspace.imt
    try:
        weights = source.weights()
    except GmwebError:  # the top of the page says why
        return
    st.subheader(plain(role(workspace, source.name)), anchor=False)
    show.table(source.weight_table(), None)
    priors = "yours" if workspace.settings.priors.weights else "equal"
    st.caption(f"An empty cell is a period that the GMPE does not cover. Prior weights are {priors}.")
    show.notes(note for note in source.notes() if not note.warning)
    st.subheader(f"Calibration at {imt}", anchor=False)
    show.table(weights[weights.imt == str(imt)].drop(columns=["method", "imt"]), "calibration")


def compare(workspace: Workspace) -> None:
    sources = workspace.wings.sources
    offered = list(dict.fromkeys([*MAIN, *(name for name, own in sources.items() if own.is_available)]))
    look = {"options": offered, "format_func": title_of, "max_selections": 5, "select_all": False}
    names = remembered(workspace, st.multiselect, "Beside the current tree", "compared", ["stacking"], **look)
    found = {}
    for name in dict.fromkeys([workspace.source, *names]):
        try:
            with progress_bar():
                found[name] = sources[name].fits
        except GmwebError as error:
            st.warning(plain_words(f"'{title_of(name)}' did not run. {error}"), icon=":material/warning:")
    if found:
        side_by_side(workspace, found, "compared")
    for source in (sources[name] for name in found):
        st.markdown(f"**{plain(source.title)}.** {plain_words(source.traits.summary)}")
        st.caption(plain(summary(source)))
        if source is not workspace.tree:
            show.folded_warnings(source.brief_notes(), plain(f"on '{source.title}'"))


def calibration(workspace: Workspace, of_sigma: bool) -> None:
    """Of the current tree if it calibrates the GMPEs, and else of Bayesian model averaging."""
    source, palette = workspace.tree, workspace.palette
    if source.base.makes_branches or not source.fit(workspace.imt).is_calibrated:
        st.caption("The current tree does not calibrate the GMPEs, so this is a comparison.")
        source = workspace.wings.source(AVERAGED)
    if of_sigma:
        drawn = figures.sigma_by_period(source.fits, workspace.wings.gmpes.residuals, palette)
        caption = "Coloured: calibrated sigma. Grey and open: published sigma, as its rms over the same records."
    else:
        drawn = figures.bias_by_period(source.fits, palette)
        caption = "Bias, in a band of two calibrated sigmas. Above zero, the GMPE predicts too little."
    show.figure(workspace, drawn, "sigma" if of_sigma else "bias", f"{role(workspace, source.name)}. {caption}")


def likelihood(workspace: Workspace) -> None:
    wings, imt = workspace.wings, workspace.imt
    whole = switch(workspace, "Extent", "extent", ("Around the peaks", "Whole of the bounds")) != "Around the peaks"
    caption = (
        f"{role(workspace, AVERAGED)}. Log likelihood at {imt}, with contours at {listing(figures.CONTOUR_DROPS)} "
        "below its peak. The shaded, dashed box is the bounds, and the cross is the maximum within them."
    )
    fit, bounds = wings.source(AVERAGED).fit(imt), wings.settings.priors.bounds
    drawn = figures.likelihood_contours(wings.gmpes.residuals[imt], fit, bounds, workspace.palette, whole)
    show.figure(workspace, drawn, "likelihood", caption)


def sampled(workspace: Workspace) -> None:
    wings, imt, palette = workspace.wings, workspace.imt, workspace.palette
    with st.container(horizontal=True, vertical_alignment="center"):
        names = {name: title_of(name) for name, own in METHODS.items() if own.is_sampled}
        method = compact(workspace, "Sampled method", "sampled", names, workspace.method, 270)
        with st.spinner("Sampling…", show_time=True):
            fit = wings.method(method).own_fit(imt)
        assert fit.chains is not None
        views = ["Posterior", *(f"Trace of {name}" for name in fit.chains.parameters)]
        view = views.index(switch(workspace, "Figure", "sampled_view", views))
    if view:
        drawn = posteriors.traces(fit.chains, fit.models, view - 1, palette)
        caption = "Chains that have converged overlap, and do not drift."
    elif fit.chains.parameters == ("weight",):
        drawn, caption = posteriors.weight_distributions(fit.chains, fit.models, palette), "Posterior means ± one sd."
        caption += " They treat the records as independent; Trust resamples earthquakes instead."
    else:
        bounds = wings.settings.priors.bounds
        drawn = figures.likelihood_contours(wings.gmpes.residuals[imt], fit, bounds, palette, whole=False)
        caption = (
            "One chain, from its start, over the likelihood's contours. The cross is the maximum within the bounds."
        )
    caption = f"{role(workspace, method)}, at {imt}, before any pooling across periods. {caption}"
    show.figure(workspace, drawn, "sampled", caption)
    show.warnings(convergence_notes(method, {imt: fit}))
    show.table(evidence.posterior(wings.method(method), [imt]).drop(columns=["method", "imt"]), "posterior", "%.4g")


def conditional(workspace: Workspace) -> None:
    wings, imt = workspace.wings, workspace.imt
    with st.spinner("Fitting…", show_time=True):
        fit = wings.method(_CONDITIONAL).own_fit(imt)
    assert fit.local_weights is not None
    records = wings.gmpes.used_records(imt)
    drawn = map_weights(fit.local_weights, records)
    caption = f"{role(workspace, _CONDITIONAL)}, at {imt}. Dots are records: far from them, weights rest on little."
    show.figure(workspace, posteriors.weight_map(drawn, fit.models, records), "weight_map", caption)
    show.download("Download the map (CSV)", drawn.table(fit.models), "weight_map")


def correction(workspace: Workspace) -> None:
    wings, imt = workspace.wings, workspace.imt
    quantity = switch(workspace, "Show", "correction", list(near.QUANTITIES), format_func=near.QUANTITIES.get)
    table = evidence.corrections(wings.method(NEAR), [imt])
    caption = (
        f"{role(workspace, NEAR)}, at {imt} and the site's Vs30 of {table.vs30[0]:g} m/s. The correction is added to "
        "a GMPE's ln median, and its uncertainty sets the low and high branches. Dots are records: away from them, a "
        "GMPE returns to what was published."
    )
    show.figure(workspace, near.corrections(table, quantity, wings.gmpes.used_records(imt)), "corrections", caption)
    show.download("Download corrections (CSV)", table, "corrections")


def trustworthiness(workspace: Workspace) -> None:
    wings, imt, base = workspace.wings, workspace.imt, workspace.tree.base
    method = base.name if isinstance(base, MethodSource) else workspace.method
    with progress_bar():
        intervals = evidence.intervals(wings.method(method), [imt])
    caption = (
        f"{role(workspace, method)}, at {imt}, learned again on {intervals.n_resamples[0]} resamples of earthquakes."
    )
    if METHODS[method].probabilities:
        caption += f" The effective number of GMPEs is {intervals.effective_number[0]:.1f} of {len(intervals)}."
    show.figure(workspace, posteriors.weight_intervals(intervals, workspace.palette), "intervals", caption)
    show.download("Download intervals (CSV)", intervals, "intervals")

    st.subheader("Earthquakes that move the weights most", anchor=False)
    with progress_bar():
        influence = evidence.influence(wings.method(method), [imt])
    most = SLOW_MOST_EVENTS if METHODS[method].slow else MOST_EVENTS
    some = (
        f" Only the {most} that most favour some GMPEs were tried."
        if wings.gmpes.residuals[imt].n_events > most
        else ""
    )
    st.caption(f"Shift is the weight that moves when the earthquake is left out: from 0 to 1.{some}")
    show.warnings(evidence.influence_notes(influence))
    shown = influence.drop(columns=["method", "imt"]).dropna(axis=1, how="all")
    show.table(shown.assign(gains=shown.gains.map(short_label), loses=shown.loses.map(short_label)), None, height=215)
    show.download("Download earthquakes (CSV)", influence, "influence")

    st.subheader("Under other bounds", anchor=False)
    if METHODS[method].unbounded is None:
        st.caption(plain(f"The weights of '{title_of(method)}' do not depend on the bounds."))
        return
    with progress_bar():
        table = evidence.bound_sensitivity(wings.method(method), [imt])
    wide = table.assign(model=table.model.map(short_label)).pivot_table(
        "weight", ["bounds", "shift"], "model", sort=False
    )
    show.table(wide.reset_index().rename_axis(columns=None), None)
    show.download("Download these weights (CSV)", table, "bound_sensitivity")


VIEWS: dict[str, Callable[[Workspace], None]] = {
    "Table": tables,
    "Compare": compare,
    "Bias": partial(calibration, of_sigma=False),
    "Sigma": partial(calibration, of_sigma=True),
    "Correction": correction,
    "Likelihood": likelihood,
    "Sampled": sampled,
    "Conditional": conditional,
    "Trust": trustworthiness,
}
