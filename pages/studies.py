import re
import time
from functools import partial

import streamlit as st

from gmweb.notes import count
from gmweb.study.trees import title_of
from gmweb.ui import show, studies
from gmweb.ui.changes import draft_key, request, show_refusal
from gmweb.ui.controls import uploader
from gmweb.ui.frame import start_page
from gmweb.ui.shelf import Shelved
from gmweb.ui.text import plain
from gmweb.ui.workspace import new_study

WHERE = "studies"
workspace = start_page()


def entry(which: Shelved | None) -> None:
    """None is the open study."""
    own = which.outline if which else studies.outline(workspace)
    key = draft_key(WHERE, which.key if which else "open", own.title)  # a new key closes what was unfolded
    about = [" + ".join(own.flatfiles)] * bool(own.name) + [count(own.n_gmpes, "GMPE")]
    about += [count(own.n_exclusions, "exclusion")] * bool(own.n_exclusions) + [title_of(own.source)]
    about = about * bool(own.flatfiles)
    if which:
        about.append(time.strftime("left on %Y-%m-%d at %H:%M", time.localtime(which.left)))
    text, actions = st.container(border=True).columns([4, 5], vertical_alignment="center")
    text.markdown(f"**{plain(own.title)}**  \n:gray[{plain(' · '.join(about))}]")
    with actions.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center", gap="xsmall"):
        if which:
            st.button("Open", f"open {key}", type="primary", on_click=partial(request, WHERE, shelved=which.key))
        else:
            st.badge("Open now", color="green")
        with st.popover("Rename", key=f"rename {key}"), st.form(f"form {key}", border=False):
            st.text_input("Name", own.title[: studies.LONGEST_NAME], studies.LONGEST_NAME, f"name {key}", width=320)
            st.form_submit_button(
                "Save the name",
                type="primary",
                on_click=lambda: request(key, do=partial(studies.rename, which, st.session_state[f"name {key}"])),
            )
            show_refusal(key)
        st.button("Copy", f"copy {key}", on_click=partial(request, WHERE, do=partial(studies.copy, which)))
        name = re.sub(r"\W+", "_", own.title).strip("_")[:40] or "study"
        show.file("Download", studies.download(workspace, which), f"{name}.gmweb", key=f"download {key}")
        with st.popover("Delete", key=f"delete {key}"):
            st.markdown(f"Delete **{plain(own.title)}**, with its copy of the flatfile? This cannot be undone.")
            delete = partial(request, WHERE, do=partial(studies.delete, which), done=plain(f"Deleted '{own.title}'."))
            st.button("Yes, delete it", f"confirm {key}", on_click=delete)


with show.title("Studies"):
    with st.popover("Open a study file", key=draft_key("study file", "file", None)):
        uploader("A file that ends in .gmweb", "study_file", lambda files: request("study file", saved=files[-1]))
        show_refusal("study file")
    st.button("Start a new study", type="primary", on_click=lambda: request(WHERE, study=new_study()))
st.caption("A new study begins on the example. When you start or open another, the present one stays in this list.")
show_refusal(WHERE)
for which in (None, *workspace.shelf.studies()):
    entry(which)
if workspace.autosave:
    st.caption(
        plain(f"Only this browser sees these studies. They are saved as you go, in {workspace.autosave.folder}.")
    )
