"""Progress bars: one that appears only if a page's work takes a while, and one for a job."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from gmweb.progress import listening
from gmweb.study.trees import with_titles
from gmweb.ui.text import plain
from gmweb.ui.workspace import Workspace

_QUIET_SECONDS = 0.4


@contextmanager
def progress_bar() -> Iterator[None]:
    """Drawing the bar also lets a click stop the work. What was finished stays in the cache."""
    slot, bar, last = st.container(), None, time.monotonic()

    def draw(share: float, doing: str) -> None:
        nonlocal bar, last
        if time.monotonic() - last > _QUIET_SECONDS:
            bar = bar or slot.empty()
            bar.progress(min(share, 1.0), f"{with_titles(doing)}… {share:.0%}")
            last = time.monotonic()

    try:
        with listening(draw):
            yield
    finally:
        if bar:
            bar.empty()


@st.fragment(run_every=1)
def watch_job(workspace: Workspace) -> None:
    """Call while there is one."""
    if not (job := workspace.job) or job.ends_within(0):
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        which = f", {job.at + 1} of {len(job.names)}" * (len(job.names) > 1)
        later = "" if "fit" in job.request[1] else " Your change takes effect when it is done."
        st.progress(job.share, plain(f"Fitting {job.names[job.at]}{which}… {job.share:.0%}.{later}"))
        if st.button("Cancel"):
            job.cancel()
            workspace.job, drafts = None, f"accepted {job.request[0]}"
            st.session_state[drafts] = st.session_state.get(drafts, 0) + 1
            st.toast("Cancelled. The study is unchanged.")
            st.rerun()
