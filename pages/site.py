import streamlit as st

from gmweb.figures.distances import shares_by_scenario
from gmweb.figures.site import site_map
from gmweb.ui import hazard_forms, show, site_forms
from gmweb.ui.controls import switch
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.progress import progress_bar

workspace = start_page()
study, settings, gmpes, imt = workspace.study, workspace.settings, workspace.wings.gmpes, workspace.imt

with show.title("Site"), st.container(horizontal=True, width="content"):
    source, years = workspace.source, hazard_forms.return_period(workspace)
with problems_as_messages(), progress_bar():
    table, sources = study.disaggregation(str(imt), years, source), study.hazard_by_source(str(imt), years, source)
    model, region = gmpes.source_model, settings.tree.region
    left, right = st.columns(2)
    with left:
        span = max(1.5 * table.rjb[table.weight > 0.002].max(), 30)
        listed = [own for own in model.sources if own.id in {*sources.source}] if model else []
        drawn = site_map(listed, model.survey if model else None, settings.sources, region, span)
        hazard_forms.figure(workspace, drawn, "site", "The sources, near the site. Double-click to see them all.")
    with right:
        caption = f"A marker's area is its share of the mean hazard at {imt} and {years:,.10g} years."
        hazard_forms.figure(workspace, shares_by_scenario(table, 380), "disaggregation", caption)
    with st.container(horizontal=True):
        own = table[table.region == region].drop(columns="region") if "region" in table else table
        hazard_forms.to_map_button(own, "disaggregation", "Use as the map's scenarios")
        show.download("Download the disaggregation (CSV)", table, "disaggregation")
    show.notes(gmpes.site_notes())
    with st.expander("What each source adds", key="by_source"):
        show.table(sources, "hazard_by_source", "%.3g")

hazard_forms.site_form(workspace)
forms = {
    "Source model": site_forms.source_model_form,
    "Circles and scenarios": site_forms.sources_form,
    "OpenQuake's disaggregation": hazard_forms.openquake_disaggregation,
}
forms[switch(workspace, "Sources", "site_view", list(forms))](workspace)
