"""The mapping screen: the user says what a file's columns and units are, starting from a guess."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gmweb.errors import GmwebError
from gmweb.flatfile import units
from gmweb.flatfile.columns import OWN_NAMES
from gmweb.flatfile.reading import Reading
from gmweb.flatfile.rules import RULES
from gmweb.imt import PGV, Imt, parse_imt
from gmweb.notes import count
from gmweb.study.records import Draft, Target, draft_for
from gmweb.study.source import Source, with_reading
from gmweb.ui import show
from gmweb.ui.changes import IMPORT, request
from gmweb.ui.controls import uploader
from gmweb.ui.rules_form import fill_field
from gmweb.ui.text import plain
from gmweb.ui.workspace import Pending, Workspace

_MAIN = (
    "event_id",
    "mag",
    "station_id",
    "rjb",
    "rrup",
    "repi",
    "rhypo",
    "vs30",
    "hypo_depth",
    "rake",
    "mechanism",
    "event_time",
)
_ENCODINGS = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1256", "cp932", "gbk", "cp949", "cp950", "mac_roman")
_RULES = ("unknown_mechanism", "component")
_ASSUMED = ("vs30", "hypo_depth")


def mapping_screen(workspace: Workspace, pending: Pending) -> None:
    with show.title("Columns and units"):
        names = [own.name for own in pending.sources]
        at = pending.at
        if len(names) > 1:  # by place, since two may share a name
            labels = [f"{name} ({n})" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
            at = labels.index(st.selectbox("File", labels, at, label_visibility="collapsed", width=300))
        with st.popover("Use a saved mapping"):
            uploader("A mapping that gmweb saved", "saved mapping", partial(_use_saved, workspace, pending, at))
        mapping_download(pending.sources[at], "screen")
        st.button("Cancel", on_click=lambda: setattr(workspace, "pending", None))
    if pending.problem and (pending.was_read or not pending.tried):
        st.warning(plain(pending.problem), icon=":material/warning:")
    source = pending.sources[at]
    draft = draft_for(source)
    st.dataframe(_preview(draft), hide_index=True, row_height=28, placeholder="")
    st.session_state.mapped = hash(source.fingerprint)
    with st.form("mapping", border=False):
        # A file that was read, but did not suit the study, needs the last fields first.
        top = st.container() if pending.was_read else None
        if draft.guessed:
            st.caption(
                "Choices marked with ? are guesses from the headers and the values. Check each one, then read the file."
            )
        chosen, named = _predictors(draft)
        motions = _motions(draft)
        with (top or st.container()).expander(
            "Component, encoding, and what the file lacks", expanded=pending.was_read or "component" in pending.problem
        ):
            encoding = _select(
                "Code page, if the file is not Unicode", _ENCODINGS, source.reading.encoding, placeholder="Guess"
            )
            changes = _assumptions(workspace)
            retried = pending.was_read and st.form_submit_button("Try again", type="primary")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            options = {"placeholder": "As the file says", "width": 200}
            unit = _select("Unit of accelerations", units.ACCELERATION_UNITS, source.reading.units, **options)
            overrule = st.checkbox("Even if the file says otherwise", source.reading.overrule_units)
            submitted = st.form_submit_button("Read the file", type="primary")
        if pending.tried:
            st.error(plain(pending.problem), icon=":material/error:")
    if submitted or retried:
        try:
            reading = Reading(draft.mapping(chosen | _measures(motions), named), unit, overrule, encoding)
        except GmwebError as error:
            st.error(plain(str(error)), icon=":material/error:")
            return
        sources: list[Source] = list(pending.sources)
        sources[at] = replace(source, reading=reading)
        request(IMPORT, flatfile=sources, **changes)
        st.rerun()


def mapping_download(source: Source, key: str) -> None:
    """Nothing, for a file that needed no mapping."""
    if len(table := source.reading.table()):
        text = "The columns and units that you gave, to use on another file or with --mapping."
        show.download("Save the mapping", table, "mapping", key=f"save mapping {key}", help=text)


def _use_saved(workspace: Workspace, pending: Pending, at: int, uploads: list[Any]) -> None:
    sources = list(pending.sources)
    try:
        (sources[at],) = with_reading([replace(sources[at], reading=Reading())], columns=uploads[-1])
    except GmwebError as error:
        workspace.pending = replace(pending, problem=str(error), tried=False)
    else:
        request(IMPORT, flatfile=sources)


def _key(name: str) -> str:
    """The fields start afresh for each file, and for each way of reading it."""
    return f"mapping-{name}-{st.session_state.mapped}"


def _select(label: str, among: Any, value: str | None, **options: Any) -> Any:
    """One that can be cleared, which a select box allows only if it starts empty."""
    key = _key(options.pop("key", label))
    if key not in st.session_state:
        st.session_state[key] = value
    return st.selectbox(label, among, None, key=key, **options)


def _preview(draft: Draft) -> pd.DataFrame:
    names = [
        f"{name} ({at + 1})" if draft.header.count(name) > 1 or not name else name
        for at, name in enumerate(draft.header)
    ]
    return pd.DataFrame([row + [""] * (len(names) - len(row)) for row in draft.first_rows[:2]], columns=names)


def _predictors(draft: Draft) -> tuple[dict[Target, str | None], dict[Target, str | None]]:
    """The header, and any unit, chosen for each of gmweb's columns."""
    headers = [name for name in dict.fromkeys(draft.header) if name and name not in draft.known_motions]
    chosen: dict[Target, str | None] = {}
    named: dict[Target, str | None] = dict(draft.units)

    def grid(names: list[str]) -> None:
        for at, name in enumerate(names):
            if at % 4 == 0:
                places = st.columns(4)
            label = OWN_NAMES[name].label + (" ?" if name in draft.guessed else "")
            with places[at % 4]:
                chosen[name] = _select(
                    plain(label), headers, draft.shown.get(name), key=name, placeholder="Not in the file"
                )

    main = [*_MAIN, *(name for name in OWN_NAMES if name in draft.guessed and name not in _MAIN)]
    grid(main)
    with st.expander("Other columns"):
        grid([name for name in OWN_NAMES if name not in main])
    with st.expander("Other units"):
        st.caption(
            "Unless a header or the format names a unit, distances and depths are in km, Z1.0 in m and PGV in cm/s."
        )
        targets: dict[Target, tuple[str, str]] = {
            name: (own.label, own.unit)
            for name, own in OWN_NAMES.items()
            if name in (*_MAIN, "ztor", "width", "rx", "ry0", "z1pt0", "z2pt5", "slope")
        }
        places = st.columns(5)
        offered = {target: own for target, own in (targets | {PGV: ("PGV", "cm/s")}).items() if own[1] in units.CHOICES}
        for at, (target, (label, unit)) in enumerate(offered.items()):
            with places[at % 5]:
                named[target] = _select(
                    f"{label} in",
                    units.CHOICES[unit],
                    draft.units.get(target),
                    key=f"{target} unit",
                    placeholder="Default",
                )
    return chosen, named


def _motions(draft: Draft) -> pd.DataFrame:
    measures = {header: target for target, header in draft.shown.items() if isinstance(target, Imt)}
    spare = [
        name for name in draft.header if name and name not in draft.known_motions and name not in draft.shown.values()
    ]
    rows = [(header, str(imt)) for header, imt in measures.items()] + [(header, "") for header in spare]
    known = f"{count(len(draft.known_motions), 'column')} of motion need no mapping. " if draft.known_motions else ""
    st.caption(
        f"{known}Beside each {'other ' if known else ''}column of motion, type PGA, PGV or its period in seconds."
    )
    return st.data_editor(
        pd.DataFrame(rows, columns=["Column", "Read as"], dtype="str"),
        hide_index=True,
        disabled=["Column"],
        key=_key("motions"),
        placeholder="",
    )


def _measures(motions: pd.DataFrame) -> dict[Target, str | None]:
    measures: dict[Target, str | None] = {}
    for header, text in motions.dropna().itertuples(index=False):
        if text.strip() and measures.setdefault(parse_imt(text), header) != header:
            raise GmwebError(f"Two columns are to be read as {parse_imt(text)}. Keep one of them.")
    return measures


def _assumptions(workspace: Workspace) -> dict[str, Any]:
    """Arguments of `Study`, for a file that lacks what the GMPEs need or that the settings do not suit."""
    rules = workspace.settings.rules
    fill, chosen = dict(rules.fill), {}
    places = st.columns(len(_RULES) + len(_ASSUMED))
    for name, place in zip(_RULES, places, strict=False):
        rule, codes = RULES[name], list(RULES[name].choices)
        at = codes.index(getattr(rules, name))
        chosen[name] = place.selectbox(rule.label, codes, at, rule.choices.__getitem__, f"mapping {name}", rule.help)
    for name, place in zip(_ASSUMED, places[len(_RULES) :], strict=True):
        with place:
            fill_field(name, fill.get(name), f"mapping fill {name}")
        fill[name] = st.session_state[f"mapping fill {name}"]
    changes = {
        "rules": rules.changed() | chosen,
        "fill": {name: value for name, value in fill.items() if value is not None},
    }
    afresh = st.checkbox("Start afresh, with all records and the default GMPEs, periods and prior weights")
    return changes | (dict.fromkeys(("select", "imts", "models", "prior_weights")) if afresh else {})
