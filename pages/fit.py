import streamlit as st

from gmweb.fitting import OWN_FORMS
from gmweb.ui import show
from gmweb.ui.fitting.forms import fit_form
from gmweb.ui.fitting.views import fitted_models
from gmweb.ui.frame import start_page

PAGE = "fit"
workspace = start_page()
title_row = show.title("Fit")
fit_form(workspace, PAGE, OWN_FORMS, {name: kind.title for name, kind in OWN_FORMS.items()}, "polynomial", 185)
if not fitted_models(workspace, PAGE, OWN_FORMS, title_row):
    st.markdown("Build a GMPE from the selected records. Choose its kind, and press **Fit**.")
    st.markdown("\n".join(f"- **{kind.title}.** {kind.summary}" for kind in OWN_FORMS.values()))
