"""The app's pages and steps, as data."""

from typing import Any, NamedTuple

import streamlit as st


class Page(NamedTuple):
    """`topic` is its page of the manual. It shows the findings on these `subjects`, and every grave one on a tree."""

    title: str
    topic: str
    subjects: tuple[str, ...] = ()


class Step(NamedTuple):
    """A grave finding on one of its `subjects` keeps it from being done."""

    title: str
    question: str
    pages: tuple[str, ...]
    subjects: tuple[str, ...] = ()


# By the name of the script in pages/, which is also the route.
PAGES = {
    "overview": Page("Overview", "app"),
    "data": Page("Data", "flatfiles", ("file", "records")),
    "models": Page("GMPEs", "models", ("GMPEs",)),
    "site": Page("Site", "hazard", ("hazard",)),
    "residuals": Page("Residuals", "residuals"),
    "weights": Page("Weights", "which-method", ("weights", "tree")),
    "validation": Page("Validation", "validation", ("scores",)),
    "predictions": Page("Predictions", "methods", ("tree",)),
    "map": Page("Sammon's map", "map", ("map",)),
    "tree": Page("Tree", "tree", ("tree",)),
    "hazard": Page("Hazard", "hazard", ("tree", "hazard", "GMPEs")),
    "workshop": Page("Workshop", "workshop", ("tree",)),
    "export": Page("Export", "export", ("tree", "export")),
    "recalibrate": Page("Recalibrate", "fitting"),
    "fit": Page("Fit", "fitting"),
    "network": Page("Network", "network", ("tree", "records")),
    "intensity": Page("Intensity", "intensity", ("tree",)),
    "studies": Page("Studies", "study-file"),
    "manual": Page("Manual", "app"),
}
STEPS = (
    Step("Data", "Are my records read right, and which count?", ("data",), ("file", "records")),
    Step("GMPEs", "Which models are candidates?", ("models",), ("GMPEs",)),
    Step("Site", "Which earthquakes matter here?", ("site",), ("hazard",)),
    Step("Evidence", "What do the records say?", ("residuals", "weights", "validation", "predictions", "map")),
    Step("Decide", "What is our tree?", ("tree", "hazard", "workshop"), ("tree", "weights")),
    Step("Export", "What do we hand over?", ("export",)),
)
MORE = Step("More", "", ("recalibrate", "fit", "network", "intensity"))


def step_of(page: str) -> Step | None:
    return next((step for step in (*STEPS, MORE) if page in step.pages), None)


def link(page: str, label: str, **look: Any) -> None:
    st.page_link(f"pages/{page}.py", label=label, **look)
