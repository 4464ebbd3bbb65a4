"""The one reader of every table and setting, from a template, a file or a DataFrame."""

from workbooks.reading.settings import READING_SETTINGS, read_settings
from workbooks.reading.source import Source
from workbooks.reading.tables import read_tables

__all__ = ["READING_SETTINGS", "Source", "read_settings", "read_tables"]
