"""Spreadsheet formulas, obtained by running the NumPy functions of `calc` on symbols."""
