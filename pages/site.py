import streamlit as st

from gmweb.figures.distances import shares_by_scenario
from gmweb.figures.site import reach, site_map
from gmweb.ui import hazard_forms, show, site_forms
from gmweb.ui.changes import show_refusal
from gmweb.ui.controls import switch
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.progress import progress_bar

workspace = start_page()
study, settings, gmpes, imt = workspace.study, workspace.settings, workspace.wings.gmpes, workspace.imt

forms = {
    "Circles and scenarios": site_forms.sources_form,
    "Source model": site_forms.source_model_form,
    "OpenQuake's disaggregation": hazard_forms.openquake_disaggregation,
}
with show.title("Site"):
    if settings.source_model:
        workspace.choices.setdefault("site_view", "Source model")
    view = switch(workspace, "Sources", "site_view", list(forms))
figures = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    hazard_forms.vs30_field(workspace)
    years = hazard_forms.return_period(workspace, label_visibility="visible")
    hazard_forms.other_settings(workspace)
    beside = st.container(horizontal=True, horizontal_alignment="right")
with st.container():
    show_refusal("hazard")
    forms[view](workspace)

with problems_as_messages(figures):
    with figures, progress_bar():
        table = study.disaggregation(str(imt), years, workspace.source)
        sources = study.hazard_by_source(str(imt), years, workspace.source)
        model, region, ids = gmpes.source_model, settings.tree.region, {*sources.source}
        left, right = st.columns(2)
        with left:
            span = reach(table)
            listed = [own for own in model.sources if own.id in ids] if model else []
            drawn = site_map(listed, model.survey if model else None, settings.sources, region, span)
            caption = "The sources around the site." if settings.has_site else "A made-up area. Give yours below."
            hazard_forms.figure(workspace, drawn.update_layout(height=270), "site", caption)
        with right:
            caption = f"The earthquakes that make the hazard at {imt}, sized by their shares."
            hazard_forms.figure(workspace, shares_by_scenario(table, 270), "disaggregation", caption)
    with beside:
        show.download("Disaggregation (CSV)", table, f"disaggregation_{workspace.source}")
        own = table[table.region == region].drop(columns="region") if "region" in table else table
        hazard_forms.to_map_button(own, "disaggregation", "Use on Sammon's map")
    with st.expander("What each source adds", key="by_source"):
        show.table(sources, "hazard_by_source", "%.3g")
        show.notes(gmpes.site_notes())
