import streamlit as st

from gmweb.ui import manual
from gmweb.ui.controls import select
from gmweb.ui.frame import start_page

start_page()
topics = manual.topics()
topic = asked if (asked := st.query_params.get("topic", "")) in topics else "app"

select("Page of the manual", "topic", topics, topic, lambda new: st.query_params.update(topic=new), width=400)
st.markdown(manual.text_of(topic))
