"""The study's one list of findings, and the part of it that bears on a page."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import streamlit as st

from gmweb.notes import On, Severity, count, listing
from gmweb.study.findings import Finding, Findings, Mend, by_kind
from gmweb.ui import show
from gmweb.ui.changes import request
from gmweb.ui.note_boxes import ICONS, leave_to
from gmweb.ui.routes import PAGES
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

# The word and colour of each severity, and how several are counted.
_LOOKS = {
    Severity.GRAVE: ("Grave", "red", "grave finding"),
    Severity.WARNING: ("Warning", "orange", "warning"),
    Severity.MINOR: ("Minor", "gray", "minor finding"),
}
# The page, and any view of it, on which a finding is dealt with: by its kind, or else by its subject.
_PLACES: dict[On | str, tuple[str, str]] = {
    "file": ("data", "Files"),
    "records": ("data", "Records"),
    "GMPEs": ("models", ""),
    "weights": ("weights", ""),
    "scores": ("validation", ""),
    "map": ("map", ""),
    "tree": ("tree", ""),
    "export": ("export", ""),
    "hazard": ("site", ""),
    On.VALUES: ("data", "Rules"),
    On.FILL: ("data", "Rules"),
    On.CHECK: ("data", "Checks"),
    On.FIT: ("fit", ""),
    On.TEAM: ("workshop", ""),
    On.NEAR: ("validation", ""),
    On.UNSAFE: ("hazard", "Spread"),
    On.SPREAD: ("hazard", "Spread"),
    On.RANGE: ("validation", ""),
}
# Of a finding that is a long list. The rest is in its help, and beside the box for a reason.
_MOST_PARTS = 2
_STYLE = """<style>
[class*="st-key-finding_"] { border-left: 4px solid #8886; border-radius: 4px; padding: 0.25rem 0.6rem; }
[class*="st-key-finding_GRAVE"] { border-color: #c0272d; background: #c0272d1a; }
[class*="st-key-finding_WARNING"] { border-color: #c77700; background: #e6a1001a; }
[class*="st-key-finding_"] p { font-size: 0.9rem; line-height: 1.3; }
[class*="st-key-finding_"] button { min-height: 1.9rem; padding-block: 0; }
.st-key-page_findings summary { min-height: 1.9rem; padding-block: 0; }
</style>"""


def _findings(workspace: Workspace) -> Findings:
    return workspace.wings.findings(workspace.source)


def still_open(workspace: Workspace) -> list[Finding]:
    """On the data and on the current tree, the gravest first."""
    return _findings(workspace).open


def on_page(workspace: Workspace, page: str) -> None:
    """Each grave one in brief, and one line that folds the rest away. Every grave one bears on the tree."""
    leave_to(_findings(workspace))
    st.html(_STYLE)
    subjects = PAGES[page].subjects
    found = [own for own in still_open(workspace) if own.subject in subjects or (own.is_grave and "tree" in subjects)]
    if not found or (page == "data" and workspace.pending):  # that screen is about another file
        return
    with st.container(gap="xxsmall", key="page_findings"):
        for own in (own for own in found if own.is_grave):
            _row(workspace, own, page, is_brief=True)
        if lesser := [own for own in found if not own.is_grave]:
            titles = "; ".join(dict.fromkeys(own.kind.title for own in lesser))
            label, icon = f"**{_tally(lesser)}:** {plain(titles)}", ICONS[lesser[0].severity]
            if (fold := st.expander(label, icon=icon, key=f"findings of {page}", on_change="rerun")).open:
                with fold:
                    _groups(workspace, lesser, page)


def whole_list(workspace: Workspace) -> None:
    found = _findings(workspace)
    if found.open:
        st.caption(f"{_tally(found.open)}. Mend each one, or accept it with a reason that goes into the report.")
        _groups(workspace, found.open, "overview")
    else:
        st.success("No finding on the records or the current tree is open.", icon=":material/check:")
    if found.accepted:
        with st.container(gap="xsmall"):
            st.markdown(f":green-badge[:material/check: Accepted] **{count(len(found.accepted), 'finding')}**")
            for own in found.accepted:
                _accepted_row(found, own)
    if found.every:
        show.download("Download the findings (CSV)", found.table(), "findings")


def _tally(found: Sequence[Finding]) -> str:
    return listing(count(n, _LOOKS[severity][2]) for severity, n in Counter(own.severity for own in found).items())


def _badge(severity: Severity) -> str:
    word, colour, _ = _LOOKS[severity]
    return f":{colour}-badge[{ICONS[severity]} {word}]"


def _groups(workspace: Workspace, found: Sequence[Finding], page: str) -> None:
    for (severity, kind), group in by_kind(found).items():
        with st.container(gap="xsmall"):
            st.markdown(f"{_badge(severity)} **{plain(kind.title)}**")
            for own in group:
                _row(workspace, own, page)


def _row(workspace: Workspace, finding: Finding, page: str, is_brief: bool = False) -> None:
    found, text = _findings(workspace), plain(finding.text)
    if finding.lapsed:
        text += f" **It has grown since it was accepted.** The reason was: {plain(finding.lapsed)}"
    key = f"finding_{finding.severity.name}_{finding.id}"
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key=key, wrap=False):
        if is_brief:
            again = " **It has grown since it was accepted.**" * bool(finding.lapsed)
            st.markdown(f"{_badge(finding.severity)} {plain(finding.headline)}{again}", help=text, width="stretch")
        elif len(parts := finding.text.split("; ")) > _MOST_PARTS + 1 and not finding.lapsed:
            shown = f"{'; '.join(parts[:_MOST_PARTS])}; and {len(parts) - _MOST_PARTS} more."
            st.markdown(plain(shown), help=text, width="stretch")
        else:
            st.markdown(text, width="stretch")
        # A long text would be squeezed by a row of buttons, so the mends stand one above another.
        with st.container(width="content", gap="xxsmall"):
            for at, mend in enumerate(found.mends(finding)[: 1 if is_brief else None]):
                st.button(plain(mend.label), f"mend {finding.id} {at}", on_click=partial(_mend, mend))
        _way_there(workspace, finding, page)
        _accept(found, finding)


def _mend(mend: Mend) -> None:
    request(**mend.changes, **{"use": mend.use} if mend.use else {})


def _way_there(workspace: Workspace, finding: Finding, here: str) -> None:
    page, view = _PLACES.get(finding.kind) or _PLACES.get(finding.subject, (here, ""))
    if finding.kind is On.CHECK and all(name.startswith("file ") for name in finding.note.sizes):
        view = "Files" if finding.is_grave else "Records"
    if page == here and (not view or workspace.choices.get(f"{page}_view") == view):
        return
    label = view if page == here else PAGES[page].title
    if st.button(f"See {label}", f"see {finding.id}", type="tertiary"):
        workspace.choices.update({f"{page}_view": view} if view else {})
        st.switch_page(f"pages/{page}.py")


def _accept(found: Findings, finding: Finding) -> None:
    key = f"reason {finding.id}"

    def apply() -> None:
        if reason := st.session_state[key].strip():
            request(**found.accepting(finding.id, reason), done="Accepted. The Overview lists it with its reason.")

    with st.popover("Accept", key=f"accept {finding.id}"), st.form(f"form {finding.id}", border=False, width=480):
        st.markdown(plain(finding.text))
        st.text_input("Why may this stand?", finding.lapsed, key=key, placeholder="The reason goes into the report")
        is_sent = st.form_submit_button("Accept with this reason", key=f"send {finding.id}", on_click=apply)
        if is_sent and not st.session_state[key].strip():
            st.error("Give a reason. A reviewer will ask for it.", icon=":material/error:")


def _accepted_row(found: Findings, finding: Finding) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key=f"finding_accepted_{finding.id}", wrap=False):
        text = f"{_badge(finding.severity)} {plain(finding.text)}  \n**Reason:** {plain(finding.reason)}"
        st.markdown(text, width="stretch")
        st.button("Reopen", f"reopen {finding.id}", on_click=partial(request, **found.reopening(finding.id)))
