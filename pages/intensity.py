from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from gmweb.errors import GmwebError
from gmweb.figures import intensity as figures
from gmweb.intensity.observations import MOTIONS, PRIORS, SIGMAS
from gmweb.notes import listing
from gmweb.study.graphical import Intensity
from gmweb.study.trees import TreeSource
from gmweb.ui import hazard_forms, show
from gmweb.ui.changes import request, show_refusal
from gmweb.ui.controls import remembered, switch, uploader
from gmweb.ui.forms import scenario_form
from gmweb.ui.frame import problems_as_messages, start_page
from gmweb.ui.progress import progress_bar
from gmweb.ui.settings import setting, setting_among
from gmweb.ui.text import plain

workspace = start_page()
wings, own = workspace.wings, Intensity(workspace.wings.gmpes)


def from_motion() -> None:
    with st.container(horizontal=True):
        look: dict[str, Any] = {"format": "%g", "width": 180}
        given = {
            imt.kind: remembered(
                workspace, st.number_input, f"{imt} ({imt.unit})", f"given {imt}", usual, step=usual / 2, **look
            )
            for imt, usual in ((imt, {"PGA": 0.1, "PGV": 5.0}[imt.kind]) for imt in own.imts)
        }
    table, notes = own.given(given)
    show.warnings(note for note in notes if not note.remedy)
    show.figure(workspace, figures.probabilities(table), "intensity")
    show.warnings(note for note in notes if note.remedy)
    show.download("Download CSV", table, "intensity")


def weights_source() -> TreeSource | None:
    """None, with a way to mend it, while the study has no weights for these motions."""
    if lacking := own.lacking():
        st.info(
            f"This needs weights at {listing(lacking)}, which is not among the study's periods.", icon=":material/info:"
        )
        st.button(
            f"Add {listing(lacking)}",
            type="primary",
            on_click=partial(request, "intensity", imts=[*wings.gmpes.imts, *lacking]),
        )
        return None
    return workspace.tree


def scenario() -> None:
    if source := weights_source():
        with problems_as_messages():
            table, notes = own.of_scenario(source, workspace.scenario)
            show.figure(workspace, figures.probabilities(table), "intensity", f"For {workspace.scenario}.")
            show.notes(notes)
            show.download("Download CSV", table, "intensity_scenario")
        scenario_form(workspace)


def rates() -> None:
    if source := weights_source():
        table = own.rates(source)
        hazard_forms.figure(
            workspace, figures.rates(table), "intensity_rates", "From the Hazard page's mean curves, each alone."
        )
        show.warnings(own.rate_notes(source))
        show.table(table.assign(intensity=figures.numerals(table.intensity)), None, "%.3g")
        show.download("Download CSV", table, "intensity_rates")
        show.notes(source.hazard_notes())


def training() -> None:
    with problems_as_messages():
        show.figure(workspace, figures.by_motion(own.classifier, own.observed), "classifier")
        if len(own.observed):
            caption = "Each is predicted from the others. Lower is better; a half is half wrong at best."
            show.figure(workspace, figures.losses(losses := own.losses()), "losses", caption)
            show.download("Download losses (CSV)", losses, "intensity_losses")
        show.download("Download the classifier (CSV)", own.classes(), "intensity_classifier")
    uploader(
        "Train on your own table, with the columns intensity, and PGA or PGV or both",
        "intensity_file",
        lambda files: request("intensity file", intensities=files[-1]),
        help="PGA is in g and PGV in cm/s, unless a header has a unit, as in PGA (cm/s2). A half is 6.5 or VI-VII.",
    )
    show_refusal("intensity file")
    if wings.settings.intensities:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            setting(workspace, "intensity", "scale", st.text_input, "Its scale", width=260)
            st.button("Back to table 6.1", on_click=partial(request, "intensity", intensities=None))


views = {"From motion": from_motion, "Scenario": scenario, "Hazard": rates, "Training": training}
with show.title("Intensity"):
    view = switch(workspace, "View", "intensity_view", list(views))
about = st.container()
with st.container(horizontal=True):
    among = partial(setting_among, workspace, "intensity", label_visibility="collapsed", width=175)
    labels = MOTIONS | ({"both": "Those of the table"} if len(own.observed.columns) == 2 else {})
    among("motion", "Motions", labels)
    among("sigma", "Sigma", SIGMAS)
    among("priors", "Priors", PRIORS)
show_refusal("intensity")
with st.container(), problems_as_messages(), progress_bar():
    views[view]()
with suppress(GmwebError):  # the view has said why
    whose, *notes = own.notes()
    about.caption(plain(whose.text))
    show.notes(notes)
