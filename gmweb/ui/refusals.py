"""Why a change was refused, shown where the user is looking."""

import secrets

import streamlit as st

from gmweb.ui.text import plain_words

TOP = "top"
# No toast of an earlier change may lie over it, and it scrolls into view.
_IN_VIEW = """<style>
body:has(.st-key-refusal [role="alert"]) [data-testid="stToastContainer"] { display: none; }
.st-key-refusal { scroll-margin: 7rem 0 1rem; }
</style><script>
setTimeout(() => document.querySelector(".st-key-refusal")?.scrollIntoView({block: "nearest"}), 200); // %s
</script>"""


def refuse(where: str, why: str) -> None:
    st.session_state.refusal = (where, f"{why} The study is unchanged.")


def forget_refusal() -> None:
    """At the start of each run."""
    st.session_state.update(refusal=None, refusal_shown=False)


def show_refusal(where: str | None = TOP) -> bool:
    """Returns whether there was one. With None it is any that no part of the page has shown."""
    state = st.session_state
    if not state.refusal or where not in (None, state.refusal[0]):
        return False
    if not state.refusal_shown:
        state.refusal_shown = True
        with st.container(key="refusal", gap=None):
            st.error(plain_words(state.refusal[1]), icon=":material/error:")
            st.html(_IN_VIEW % secrets.token_hex(4), unsafe_allow_javascript=True)  # a new script runs again
    return True
