"""Ask for a fit, and keep or drop its model."""

import re
from collections.abc import Mapping
from functools import partial
from itertools import count
from typing import Any

import streamlit as st

from gmweb.errors import GmwebError
from gmweb.fitting import KINDS, regional
from gmweb.fitting.recipe import ERRORS, ESTIMATORS, POOLINGS, PRIORS, Kind, Recipe
from gmweb.models.protocol import short_label
from gmweb.models.tables import GmpeFile
from gmweb.study.recipes import parse_recipes, recipe_arguments
from gmweb.ui.changes import FIT, request, show_refusal
from gmweb.ui.controls import choice, compact, remembered, select, uploader
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace


def correctable(workspace: Workspace) -> list[str]:
    own = workspace.settings
    return [name for name in own.models if name not in own.fitted and not workspace.wings.maps.maker_of(name)]


def request_fits(
    workspace: Workspace, page: str, *recipes: Mapping[str, Any], name: str = "", join: bool = False
) -> None:
    """A recipe that the study already has keeps its name. With `join`, each takes the place of its GMPE."""
    named, added, joining = dict(workspace.settings.fitted), {}, {}
    for given in recipes:
        base = re.sub(r"[^\w .+-]", "", short_label(given.get("gmpe", "")))[:40]
        stem = name or f"{base} {KINDS[given['kind']].title}".strip()
        try:
            recipe: Any = parse_recipes({stem: given})[stem]
        except GmwebError:
            recipe = given  # the request says why
        tried = (stem if n == 1 else f"{stem} v{n}" for n in count(1))
        own = next(it for it in tried if named.get(it, recipe) == recipe)
        named[own] = added[own] = recipe
        joining[own] = given.get("gmpe")
    workspace.choices[f"{page} model"] = own
    if len(recipes) > 1:
        workspace.choices[f"{page}_view"] = "Comparison"
    request(FIT, fit=added, **({"join": joining} if join else {}))


def fit_form(
    workspace: Workspace, page: str, kinds: Mapping[str, Kind], labels: Mapping[str, str], usual: str, width: int
) -> dict[str, Any]:
    """One row, with the rarer settings behind a button. Returns the recipe that it holds."""
    with st.container(horizontal=True, vertical_alignment="center"):
        labels = {name: f"New: {label}" for name, label in labels.items()}
        kind = kinds[compact(workspace, "Kind", f"{page} kind", labels, usual, width)]
        given: dict[str, Any] = {"kind": kind.name}
        if "gmpe" in kind.options:
            gmpes = {name: short_label(name) for name in correctable(workspace)} or {"": "No published GMPE"}
            given["gmpe"] = compact(workspace, "GMPE to correct", "fit gmpe", gmpes)
        if "prior" in kind.options:
            priors = {own: f"{own.capitalize()} prior" for own in PRIORS}
            given["prior"] = compact(workspace, "Prior", "fit prior", priors, width=175)
        if "estimator" in kind.options:
            given["estimator"] = compact(workspace, "Estimator", "fit estimator", ESTIMATORS, width=225)
        if "latitudes" in kind.options:
            given["latitudes"] = _latitudes(workspace)
        with st.popover("More"):
            given |= _rarer(workspace, kind)
            name = st.text_input("Name", key=f"{page} name", placeholder=kind.title, max_chars=50)
        on_click = partial(request_fits, workspace, page, given, name=name.strip())
        st.button("Fit", type="primary", on_click=on_click, disabled=bool(workspace.job), help=kind.summary)
    show_refusal(FIT)
    return given


def _latitudes(workspace: Workspace) -> str:
    records = workspace.wings.records.table
    has_regions = records.region_name.nunique() > 1
    if "hypo_lat" not in records or records.hypo_lat.isna().all():
        return ""
    ways = {"names": "The flatfile's regions"} if has_regions else {}
    if compact(workspace, "Regions", "fit regions", ways | {"latitudes": "Divide at latitude"}, width=190) == "names":
        return ""
    usual = f"{records.groupby('event_id').hypo_lat.first().median():.1f}"
    key = f"fit latitudes {usual}"
    return remembered(workspace, st.text_input, "Latitudes", key, usual, label_visibility="collapsed", width=90)


def _rarer(workspace: Workspace, kind: Kind) -> dict[str, Any]:
    given: dict[str, Any] = {}
    if "errors" in kind.options:
        text = "Bodda and Keller take records as independent. Event terms give wider, truer intervals."
        given["errors"] = choice(workspace, "Errors", "fit errors", list(ERRORS), format_func=ERRORS.get, help=text)
    if "pooling" in kind.options:
        text = "Whichever you keep, all three are compared."
        given["pooling"] = choice(
            workspace, "Pooling", "fit pooling", list(POOLINGS), format_func=POOLINGS.get, help=text
        )
    if "draws" in kind.options:
        look = {"step": 500, "help": "Raise this if a fit has not converged."}
        given["draws"] = remembered(
            workspace, st.number_input, "Draws in each chain", "fit draws", Recipe.draws, **look
        )
    if "posterior" in kind.options:
        files = ["", *(own.name for own in workspace.settings.gmpe_files if own.name.endswith(".json"))]
        labels = {own: own or "None" for own in files}
        given["posterior"] = choice(
            workspace, "An earlier posterior as the prior", "fit posterior", files, format_func=labels.get
        )
        uploader(
            "Add a posterior", "posterior", lambda got: keep_posterior(workspace, got[-1].name, got[-1].getvalue())
        )
    return given


def keep_posterior(workspace: Workspace, name: str, data: bytes) -> None:
    """Under a name that goes by the content, so that it replaces none that a model rests on."""
    stem = re.sub(r"[^\w-]+", "_", name.removesuffix(".json"))[:40]
    file = GmpeFile(f"{stem}_{GmpeFile(name, data).digest[:6]}.json", data)
    workspace.choices["fit posterior"] = file.name
    done = "It is now the prior of the next multivariate fit, on other earthquakes. Change that under More."
    request(FIT, gmpe_files=[*workspace.settings.gmpe_files, file], done=done)


def model_row(workspace: Workspace, page: str, names: list[str]) -> str:
    """Which model the page shows, and what to do with it."""
    own = workspace.settings
    name = compact(
        workspace,
        "Fitted model",
        f"{page} model",
        {it: f"Showing {short_label(it)}" for it in sorted(names)},
        names[-1],
        240,
    )
    others = [it for it in own.models if it != name]
    if name in own.models:
        st.button("Take out of the GMPEs", on_click=partial(request, FIT, models=others))
    else:
        done = "It is now on every page, like any GMPE."
        st.button(
            "Add to the GMPEs",
            on_click=partial(request, FIT, fit={name: own.fitted[name]}, join={name: None}, done=done),
        )
    rest = {key: recipe for key, recipe in own.fitted.items() if key != name}
    with st.popover("Delete"):
        st.button(plain(f"Delete {name}"), on_click=partial(request, FIT, fitted=rest, models=others))
    return name


def region_choice(workspace: Workspace, name: str) -> None:
    wings, learner = workspace.wings, workspace.wings.library.learner(name)
    if not learner.recipe.region or learner.recipe.pooling == "complete":
        return
    regions = regional.scenario_regions(learner.data, learner.recipe)
    labels, given = {own: f"Site: {own}" for own in regions}, recipe_arguments(wings.settings.fitted[name])

    def change(new: str) -> None:
        request(FIT, fit={name: given | {"region": new}})

    look = {"label_visibility": "collapsed", "width": 215}
    select("Region of the site", f"region of {name}", labels, learner.recipe.region, change, **look)
