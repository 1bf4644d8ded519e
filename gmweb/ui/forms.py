"""The forms for the priors and for the scenario."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from gmweb.flatfile import mechanisms
from gmweb.flatfile.columns import COLUMNS
from gmweb.models.protocol import short_label
from gmweb.models.scenarios import LIMITS
from gmweb.notes import listing
from gmweb.study.trees import title_of
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.controls import select
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace
from gmweb.weights.sharing import SHARING

_SCENARIO_STEPS = {"mag": 0.1, "rjb": 5.0, "vs30": 50.0, "hypo_depth": 1.0}


def _typed(keys: list[str]) -> tuple[Any, ...]:
    return tuple(st.session_state[key] for key in keys)


def prior_weights_form(workspace: Workspace) -> None:
    settings = workspace.settings
    given = dict(settings.priors.weights)
    keys = [draft_key("priors", f"prior {name}", given) for name in settings.models]

    def apply() -> None:
        typed = _typed(keys)
        equal = len(set(typed)) == 1 and typed[0] and typed[0] > 0
        request("priors", prior_weights=None if equal else dict(zip(settings.models, typed, strict=True)))

    with st.form("priors", border=False):
        st.caption("Your trust in each GMPE before seeing the data. Only ratios matter, and zero rules a GMPE out.")
        if by_imt := settings.priors.by_imt:
            exceptions = listing((f"{short_label(name)} {weight:g} at {imt}" for name, imt, weight in by_imt), 40)
            st.caption(plain(f"The logic tree makes exceptions, which either button below removes: {exceptions}."))
        with st.container(horizontal=True):
            for name, key in zip(settings.models, keys, strict=True):
                st.number_input(
                    plain(short_label(name)), value=given.get(name, 1.0), format="%g", step=0.1, key=key, width=190
                )
        with st.container(horizontal=True):
            st.form_submit_button("Apply prior weights", on_click=apply)
            st.form_submit_button("Make them equal", on_click=partial(request, "priors", prior_weights=None))
    show_refusal("priors")


def other_priors_form(workspace: Workspace) -> None:
    priors = workspace.settings.priors
    values = {
        "Dirichlet strength": priors.strength,
        **{f"Conjugate {key}": own for key, own in vars(priors.conjugate).items()},
    }
    keys = [draft_key("other priors", label, priors) for label in (*values, "Seed")]

    def apply() -> None:
        strength, *conjugate, seed = _typed(keys)
        request("other priors", prior_strength=strength, conjugate_prior=conjugate, seed=seed)

    with st.form("other priors", border=False):
        st.caption(
            f"The strength is how many records the prior model weights are worth to '{title_of('mixture-mcmc')}' and "
            f"'{title_of('moment-match')}'; 0 is flat. Under '{title_of('bma-conjugate')}', the bias is N(0, v sigma²) "
            "and sigma² is inverse gamma (a, b). The seed sets chains, folds and resamples."
        )
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for (label, value), key in zip(values.items(), keys, strict=False):
                st.number_input(label, value=float(value), format="%g", key=key)
            st.number_input("Seed", value=priors.seed, key=keys[-1])
            st.form_submit_button("Apply priors", on_click=apply)
    show_refusal("other priors")


def sharing_choice(workspace: Workspace) -> None:
    look, sharing = {"label_visibility": "collapsed", "width": 240}, workspace.settings.sharing
    st.caption("Weights that jump from one period to the next give a jagged spectrum. Pooling them evens it out.")
    select("Across periods", "sharing", SHARING, sharing, lambda new: request(across_periods=new), **look)


def scenario_form(workspace: Workspace) -> None:
    scenario = workspace.scenario
    keys = {name: draft_key("scenario", name, scenario) for name in (*LIMITS, "mechanism")}

    def apply() -> None:
        typed = {name: st.session_state[key] for name, key in keys.items()}
        new = replace(scenario, **{name: value for name, value in typed.items() if value is not None})
        request(do=lambda own: setattr(own, "scenario", new))

    with st.form("scenario", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        for name, (low, high) in LIMITS.items():
            label = "Depth (km)" if name == "hypo_depth" else COLUMNS[name].title
            st.number_input(label, low, high, float(getattr(scenario, name)), _SCENARIO_STEPS[name], "%g", keys[name])
        codes = list(mechanisms.RAKES)
        st.selectbox(
            "Mechanism", codes, codes.index(scenario.mechanism), mechanisms.NAMES.__getitem__, keys["mechanism"]
        )
        st.form_submit_button("Apply scenario", on_click=apply)
