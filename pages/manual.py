import streamlit as st

from gmweb.ui import manual
from gmweb.ui.controls import bound
from gmweb.ui.frame import start_page

start_page()
topics = manual.topics()
topic = asked if (asked := st.query_params.get("topic", "")) in topics else "app"

look = {"options": list(topics), "format_func": topics.get, "width": 400}
bound(st.selectbox, "Page of the manual", "topic", topic, lambda new: st.query_params.update(topic=new), **look)
st.markdown(manual.text_of(topic))
