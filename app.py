"""Where Streamlit starts. It imports this file once, for the server, then runs it as a script for each page."""

import streamlit as st

from feasibility.ui.hosting import server

if __name__ == "__main__":
    from feasibility.ui import navigation

    navigation.run()
else:
    server.prepare()
    app = st.App(__file__, middleware=server.MIDDLEWARE)
