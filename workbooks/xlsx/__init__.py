"""Writes sheets to an xlsx file. XlsxWriter makes every part but the cells, which are too many for it."""
