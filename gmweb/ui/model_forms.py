"""The forms of the GMPEs page."""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from gmweb.flatfile import mechanisms
from gmweb.imt import Imt, parse_imt
from gmweb.models import catalogue
from gmweb.models.logic_tree import tree_regions
from gmweb.models.openquake.engine import gmpe_names
from gmweb.models.protocol import short_label
from gmweb.models.specs import split_list
from gmweb.models.trellis import Grid
from gmweb.notes import listing
from gmweb.study.gmpes import make_grid
from gmweb.study.settings import model_name
from gmweb.ui.asking import choose
from gmweb.ui.changes import draft_key, show_refusal
from gmweb.ui.controls import choice, remembered
from gmweb.ui.frame import problems_as_messages
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

_TRELLIS: dict[str, Any] = {
    "mag": "5, 6, 7",
    "rjb": "10, 50, 150",
    "imts": "",
    "vs30": 400.0,
    "depth": 10.0,
    "mechanism": "SS",
    "hanging_wall": False,
    "inputs": "",
}


def trellis_form(workspace: Workspace) -> DeltaGenerator:
    """Returns the row of folded settings."""

    def field(widget: Any, label: str, name: str, **options: Any) -> None:
        remembered(workspace, widget, label, f"trellis_{name}", _TRELLIS[name], **options)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        field(st.text_input, "Panels at Mw", "mag")
        field(st.text_input, "Panels at Rjb (km)", "rjb")
        field(st.text_input, "Panels at periods", "imts", placeholder="That in focus", help="Such as PGA, 0.2, 1.")
        field(st.number_input, "Vs30 (m/s)", "vs30", step=50.0, format="%g")
        field(st.number_input, "Depth (km)", "depth", step=1.0, format="%g")
        field(st.selectbox, "Mechanism", "mechanism", options=list(mechanisms.RAKES), format_func=mechanisms.NAMES.get)
    with st.expander("More curves and inputs"), (row := st.container(horizontal=True, vertical_alignment="bottom")):
        text = "They need not run on the flatfile, and do not join the study."
        remembered(
            workspace,
            st.multiselect,
            "Also show",
            "also",
            [],
            options=gmpe_names(),
            format_func=short_label,
            help=text,
            select_all=False,
        )
        text = "By OpenQuake's names. Dip, width, Ztor and basin depths otherwise follow published relations."
        field(st.text_input, "Other inputs", "inputs", placeholder="dip=60, backarc=1", help=text)
        field(st.checkbox, "Hanging wall", "hanging_wall")
    return row


def trellis_choices(workspace: Workspace, along: str) -> tuple[Grid, list[Imt] | None]:
    own = {name: workspace.choices.get(f"trellis_{name}", default) for name, default in _TRELLIS.items()}
    inputs = {name.strip(): value for name, _, value in (part.partition("=") for part in split_list(own["inputs"]))}
    mag, rjb = None if along == "magnitude" else own["mag"], None if along == "distance" else own["rjb"]
    grid = make_grid(along, mag, rjb, own["vs30"], own["depth"], own["mechanism"], own["hanging_wall"], inputs)
    imts = sorted({parse_imt(text) for text in split_list(own["imts"])}) or [workspace.imt]
    return grid, None if along == "period" else imts


def catalogue_filters(workspace: Workspace) -> tuple[str, list[str], Any, Any, bool]:
    """Words, regions, years, periods, and whether only GMPEs that run are wanted."""

    def number(label: str, **options: Any) -> Any:
        return remembered(
            workspace, st.number_input, label, f"catalogue {label}", None, placeholder="any", width=135, **options
        )

    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = remembered(
            workspace,
            st.text_input,
            "Name or reference",
            "search",
            "",
            placeholder="An author and a year, or a country",
        )
        regions = remembered(
            workspace,
            st.multiselect,
            "Tectonic region",
            "regions",
            [],
            options=catalogue.regions(),
            placeholder="any",
            select_all=False,
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        years = [number(f"Year {end}", min_value=1900, max_value=2100) for end in ("from", "to")]
        periods = [number(f"Covers {end} (s)", min_value=0.0, format="%g") for end in ("from", "to")]
        runs = remembered(workspace, st.toggle, "Runs on my data", "runs", False)
    return text, regions, tuple(years), tuple(periods), runs


def arguments_form(workspace: Workspace) -> None:
    settings = workspace.settings
    text, files = (draft_key("arguments", name, None) for name in ("specification", "gmpe files"))

    def add() -> None:
        uploads = st.session_state[files]
        typed = st.session_state[text].strip()
        names = [typed] if typed else [f'GMPETable(gmpe_table="{own.name}")' for own in uploads]
        new = [name for name in map(model_name, names) if name not in settings.models]
        choose(workspace, "arguments", models=[*settings.models, *new], gmpe_files=[*settings.gmpe_files, *uploads])

    with st.form("arguments"):
        left, right = st.columns(2)
        left.text_area(
            "**A GMPE with arguments**",
            key=text,
            placeholder="KothaEtAl2020ESHM20(sigma_mu_epsilon=1.0)",
            help="OpenQuake's TOML, as in a logic tree, works too.",
            height=90,
        )
        right.file_uploader(
            "**GMPE tables**, or files that the arguments name",
            key=files,
            accept_multiple_files=True,
            help="With no text on the left, each HDF5 table becomes a GMPE.",
        )
        st.form_submit_button("Add to the study", type="primary", on_click=add)
        if settings.gmpe_files:
            st.caption(plain(f"Files in the study: {listing(own.name for own in settings.gmpe_files)}."))
        show_refusal("arguments")


def tree_form(workspace: Workspace) -> None:
    with st.container(border=True), problems_as_messages():
        uploads = st.file_uploader(
            "**An OpenQuake logic tree** (XML), with any tables that it names",
            key=draft_key("tree", "tree", None),
            accept_multiple_files=True,
        )
        trees = [own for own in uploads if own.name.lower().endswith(".xml")]
        if uploads and len(trees) != 1:
            st.info("Give exactly one file whose name ends in .xml.")
        elif trees:
            files = [*workspace.settings.gmpe_files, *(own for own in uploads if own is not trees[0])]
            with st.container(horizontal=True, vertical_alignment="bottom"):
                region = choice(workspace, "Tectonic region", "tree_region", tree_regions(trees[0].getvalue()))
                st.button(
                    "Use its GMPEs and weights",
                    type="primary",
                    help="They replace the study's GMPEs, and the weights become the prior weights.",
                    on_click=lambda: choose(workspace, "tree", imported_tree=(trees[0], region), gmpe_files=files),
                )
        show_refusal("tree")
