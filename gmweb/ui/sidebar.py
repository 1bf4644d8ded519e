"""A short summary of the study, beside every page."""

import streamlit as st

from gmweb.figures.style import colour
from gmweb.models.protocol import short_label
from gmweb.notes import count
from gmweb.ui import findings
from gmweb.ui.asking import ask
from gmweb.ui.controls import choice, switch
from gmweb.ui.routes import link
from gmweb.ui.show import IMAGE_FORMATS
from gmweb.ui.text import period_label, plain
from gmweb.ui.workspace import Workspace

_MOST_LISTED = 12


def sidebar(workspace: Workspace) -> None:
    wings = workspace.wings
    st.markdown("### gmweb\n:gray[Weights for a ground-motion logic tree]", anchors=False)
    st.markdown(f"**{plain(wings.records.name)}**  \n{plain(_records(workspace))}")
    _gmpes(workspace)
    choice(workspace, "Period in focus", "imt", wings.gmpes.imts, workspace.imt, format_func=period_label)
    found = findings.still_open(workspace)
    grave = sum(own.is_grave for own in found)
    label = f"{count(len(found), 'open finding')}{f', {grave} grave' * bool(grave)}"
    link("overview", label, icon=f":material/{'dangerous' if grave else 'warning' if found else 'check'}:")
    with st.popover("Figures", type="tertiary", icon=":material/photo_camera:"):
        st.caption("To save a figure, hover over it and press its camera button.")
        switch(workspace, "Figures save as", "image_format", IMAGE_FORMATS, label_visibility="visible")
    ask(workspace)


def _records(workspace: Workspace) -> str:
    records, settings = workspace.wings.records, workspace.settings
    summary = count(len(records.flatfile.records))
    if not (settings.selection or settings.exclusions):
        return summary
    parts = [str(settings.selection)] * bool(settings.selection)
    parts += [count(len(settings.exclusions), "exclusion")] * bool(settings.exclusions)
    return f"{len(records.selected.rows):,} of {summary}: {'; '.join(parts)}"


def _gmpes(workspace: Workspace) -> None:
    """Each in its colour, so that this is also the key to every figure."""
    palette = workspace.palette
    lines = [f':color[■]{{foreground="{colour(palette, name)}"}} {plain(short_label(name))}' for name in palette]
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED - 1 :] = [f"and {len(lines) - _MOST_LISTED + 1} more"]
    heading = f"**{count(len(palette), 'GMPE')} at {count(len(workspace.wings.gmpes.imts), 'period')}**"
    st.markdown("  \n".join([heading, *lines]))
