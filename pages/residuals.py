import streamlit as st

from gmweb.figures import ranking as ranking_figures
from gmweb.figures import residuals as figures
from gmweb.figures import style
from gmweb.figures import terms as term_figures
from gmweb.flatfile.columns import COLUMNS, DISTANCES
from gmweb.flatfile.exclusions import KINDS
from gmweb.models.protocol import short_label
from gmweb.residuals.diagnostics import before_and_after
from gmweb.residuals.headline import residuals_headline
from gmweb.residuals.ranking import SCORES
from gmweb.residuals.terms import SPLITS, TERMS
from gmweb.residuals.trends import predictors_for
from gmweb.study import evidence
from gmweb.study.trees import TreeSource
from gmweb.ui import excluding, show
from gmweb.ui.controls import choice, compact, remembered, switch
from gmweb.ui.frame import start_page
from gmweb.ui.text import group_labels, trend_sentence

workspace = start_page()
study, wings, imt, method = workspace.study, workspace.wings, workspace.imt, workspace.method
fit, records = workspace.fits[imt], wings.gmpes.used_records(imt)


def choose_gmpe() -> tuple[str, str]:
    name = compact(workspace, "GMPE", "residuals_model", {own: short_label(own) for own in fit.models}, fit.leader)
    return name, style.colour(workspace.palette, name)


def calibrator() -> TreeSource:
    """The current tree if it calibrates these GMPEs, else the method behind it, else a plain calibration."""
    sources = (workspace.tree, wings.source(method))
    found = (own for own in sources if not own.base.makes_branches and own.fit(imt).is_calibrated)
    return next(found, wings.source("equal-calibrated"))


def all_gmpes() -> None:
    residuals = wings.gmpes.residuals[imt]
    with controls:
        distance = next((own for own in DISTANCES if records[own].notna().any()), "rjb")
        labels = {distance: "Distance", "mag": "Magnitude", "vs30": "Vs30"}
        against = switch(workspace, "Against", "all_against", list(labels), format_func=labels.get)
        calibrated = remembered(workspace, st.toggle, "Calibrated", "all_calibrated", False)
    shift = calibrator().fit(imt).shift(residuals.cases) if calibrated else 0
    drawn = figures.side_by_side(residuals, records, workspace.palette, against, shift)
    lead = f"At {imt}, calibrated by '{calibrator().title}'." if calibrated else residuals_headline(residuals)
    caption = f"{lead} Above zero, a GMPE predicts too little. Squares are means, with two standard errors."
    picked = show.figure(workspace, drawn, "all_residuals", caption, pick=(imt, against, residuals.models))
    excluding.exclude_rows(workspace, picked, "figure")
    show.download("Download all residuals (CSV)", lambda: study.residuals(method), "residuals")


def calibration() -> None:
    with controls:
        name, colour = choose_gmpe()
        kind = switch(
            workspace, "Figure", "calibration_view", ("Histogram", "QQ plot", "Magnitude", "Distance", "Vs30")
        )
        against = {"Magnitude": "mag", "Vs30": "vs30"}.get(kind)
        if kind == "Distance":
            labels = {own: COLUMNS[own].label for own in DISTANCES}
            against = compact(workspace, "Distance", "distance", labels, width=110)
    fitted, residuals = calibrator().fit(imt), wings.gmpes.residuals[imt]
    own = before_and_after(residuals, name, fitted.shift(residuals.cases), fitted.sigma)
    if against:
        drawn = figures.trend(own, records, against, colour)
        caption = (
            "Squares are means of about equal numbers of records, with two standard errors that take earthquakes as "
            "the independent units."
        )
    else:
        drawn = figures.histogram(own, colour) if kind == "Histogram" else figures.qq_plot(own, records, colour)
        caption = "The line is the standard normal, which the residuals follow if the median and sigma are right."
    caption = f"A residual is ln(observed / predicted), here at {imt}, calibrated by '{calibrator().title}'. {caption}"
    picked = show.figure(
        workspace, drawn, "residuals", caption, pick=None if kind == "Histogram" else (name, imt, kind)
    )
    excluding.exclude_rows(workspace, picked, "figure")
    show.download("Download all residuals (CSV)", lambda: study.residuals(method), "residuals")


def terms() -> None:
    with controls:
        name, colour = choose_gmpe()
        with folded, st.expander("Advanced"):
            text = "How a residual is divided among its earthquake, its station and the rest."
            split = choice(workspace, "Split", "split", list(SPLITS), format_func=SPLITS.get, help=text, width=300)
        own = evidence.Analysis(wings.gmpes, name, imt)
        found = own.terms(split)
        term = compact(workspace, "Term", "term", {key: TERMS[key] for key in found.values}, "within_event", 170)
        labels = {key: f"against {COLUMNS[key].label}" for key in predictors_for(term) if records[key].notna().any()}
        labels["z"] = "Distribution"
        against = compact(workspace, "Against", "against", labels, "rjb", 240)
    show.warnings(found.notes)
    if against == "z":
        points = own.points(split, term, normalised=True)
        drawn = term_figures.term_distribution(points, records, TERMS[term], colour)
        caption = "The lines are the standard normal. Terms that rest on few records shrink towards zero."
    else:
        points = (trend := own.trend(split, term, against)).points
        drawn, caption = (
            term_figures.term_trend(trend, records, against, TERMS[term], colour),
            trend_sentence(trend, against),
        )
    picked = show.figure(
        workspace, drawn, "terms", f"At {imt}. {caption} {excluding.HOW}", (name, imt, split, term, against)
    )
    excluding.exclude_rows(workspace, picked, "figure", points.kind, only=points.kind != "record")
    with st.container(horizontal=True):
        show.download("Download these terms (CSV)", lambda: evidence.terms_table([own], split), "terms")
        show.download("Download all GMPEs and periods (CSV)", lambda: study.residual_terms(split), "all_terms")
        show.download("Download all slopes (CSV)", lambda: study.trends(split), "trends")


def variability() -> None:
    with controls:
        name, _ = choose_gmpe()
    several = evidence.analyses(wings.gmpes, [name])
    table = evidence.variability_table(several)
    caption = (
        "Solid: fitted with crossed earthquake and station terms, where phi² = phi S2S² + phi SS². Dotted: as "
        "published, as the rms over the records. In the table, plain tau and phi come from earthquake terms alone."
    )
    show.figure(workspace, term_figures.variability(table), "variability", caption)
    show.notes(evidence.split_notes(several, "crossed"))
    show.table(table.drop(columns="model"), None)
    show.download("Download all GMPEs (CSV)", study.variability, "variability")


def ranking() -> None:
    with controls:
        labels = SCORES | {"lh": "LH histograms"}
        score = switch(workspace, "Score", "score", list(labels), format_func=labels.get)
    table = study.ranking()
    if score == "lh":
        drawn = ranking_figures.likelihood_histograms(wings.gmpes.residuals[imt], workspace.palette)
        caption = (
            f"At {imt}. LH is flat if the median and sigma are right, and piles up at zero if residuals are too large."
        )
    else:
        drawn = ranking_figures.scores_by_period(table, score, workspace.palette)
        caption = "Scores of the GMPEs as published, with no calibration. They treat the records as independent."
    show.figure(workspace, drawn, "ranking", caption)
    st.subheader(f"At {imt}, by LLH", anchor=False)
    first = ["model", "llh", "edr", "stochastic_area", "lh_median", "lh_class"]
    here = table[table.imt == str(imt)].sort_values("llh").drop(columns="imt")
    show.table(here[[*first, *here.columns.drop(first)]], None)
    show.notes(evidence.ranking_notes(table))
    show.download("Download every period (CSV)", table, "ranking")


def one(kind: str) -> None:
    labels = group_labels(records, kind)
    if not labels:
        st.info("The flatfile names no stations. Map its station column on the Data page, under Files.")
        return
    with controls:
        name, colour = choose_gmpe()
        chosen = compact(workspace, kind, kind, labels, width="stretch")
    several = evidence.analyses(wings.gmpes, [name])
    rows = evidence.terms_table(several, "crossed", (KINDS[kind], chosen))
    here = records.join(rows.loc[rows.imt == str(imt), ["median", "published_sigma"]], how="inner")
    distance = next((own for own in DISTANCES if here[own].notna().any()), "rjb")
    along, each, shared = (
        (distance, "less_bias", "between_event") if kind == "earthquake" else ("mag", "within_event", "site_to_site")
    )
    left, right = st.columns(2)
    with left:
        drawn = term_figures.observed_and_predicted(here, along, imt, style.label(name), colour)
        picked = show.figure(
            workspace, drawn, kind, "Each record beside its own prediction, as published.", (name, imt, chosen)
        )
    with right:
        drawn = term_figures.spectra_of_terms(
            rows.eval("less_bias = total - bias"), each, shared, f"{TERMS[shared]} term", colour
        )
        less = "the GMPE's bias" if kind == "earthquake" else "the bias and its earthquake's term"
        show.figure(workspace, drawn, f"{kind}_terms", f"Each record's residual less {less}, from the crossed fit.")
    show.warnings(evidence.split_notes(several, "crossed"))
    excluding.exclude_rows(workspace, picked or here.index, "figure", "record" if picked else kind, only=not picked)
    show.table(rows[rows.imt == str(imt)].drop(columns=["imt", "model"]), kind, "%.3g")


views = {
    "All GMPEs": all_gmpes,
    "Total": calibration,
    "Terms": terms,
    "Variability": variability,
    "Ranking": ranking,
    "Earthquake": lambda: one("earthquake"),
    "Station": lambda: one("station"),
}
with show.title("Residuals"):
    view = switch(workspace, "View", "residuals_view", list(views))
controls = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
body, folded = st.container(), st.container()
with body, st.spinner("Fitting…", show_time=True):
    views[view]()
