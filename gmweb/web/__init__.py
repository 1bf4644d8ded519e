"""What the server answers before Streamlit does: the gate, and the members' ballot page."""
