"""The Excel add-in: how it is built from the installed xlwings and installed, and the Python that it calls."""
