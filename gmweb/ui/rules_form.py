"""The form for the rules, drawn from their table."""

from functools import partial
from itertools import cycle

import streamlit as st

from gmweb.flatfile.columns import FILLABLE
from gmweb.flatfile.rules import RULES
from gmweb.models.inputs import INPUTS
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

_USUAL = ("vs30", "hypo_depth", "dip", "ztor", "z1pt0", "z2pt5", "backarc", "region")


def fill_field(name: str, value: float | str | None, key: str) -> None:
    column = FILLABLE[name]
    meanings = [own for own in INPUTS if own.name == name]
    label, text = meanings[0].label if meanings else column.title, "\n\n".join(plain(str(own)) for own in meanings)
    if column.text:
        st.text_input(label, value, key=key, placeholder="none", help=text)
    else:
        number = None if value is None else float(value)
        st.number_input(label, value=number, format="%g", key=key, placeholder="none", help=text)


def rules_form(workspace: Workspace) -> None:
    rules = workspace.settings.rules
    keys = {name: draft_key("rules", f"rule {name}", rules) for name in RULES}
    fills = {name: draft_key("rules", f"fill {name}", rules) for name in FILLABLE}

    def apply() -> None:
        typed = {name: st.session_state[key] for name, key in fills.items()}
        fill = {name: value for name, value in typed.items() if value not in (None, "")}
        request("rules", rules={name: st.session_state[key] for name, key in keys.items()}, fill=fill)

    with st.form("rules", border=False):
        with st.container(horizontal=True):
            st.form_submit_button("Apply rules", type="primary", on_click=apply)
            st.form_submit_button("Back to the defaults", on_click=partial(request, "rules", rules=None, fill=None))
        show_refusal("rules")
        for at, (name, rule) in enumerate(RULES.items()):
            if at % 3 == 0:
                places = st.columns(3)
            value, place = getattr(rules, name), places[at % 3]
            if rule.choices:
                index = list(rule.choices).index(value)
                place.selectbox(rule.label, list(rule.choices), index, rule.choices.__getitem__, keys[name], rule.help)
            else:
                place.number_input(rule.label, value=value, step=0.05, format="%g", key=keys[name], help=rule.help)
        with st.expander("Values for records that lack a predictor", expanded=bool(rules.fill)):
            st.caption("A value here comes before any published relation. Back-arc is 1, and fore-arc 0.")
            for name, place in zip(dict.fromkeys((*_USUAL, *FILLABLE)), cycle(st.columns(4))):
                with place:
                    fill_field(name, dict(rules.fill).get(name), fills[name])
