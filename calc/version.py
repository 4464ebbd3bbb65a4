"""The product's version, read by the build and shown on every workbook."""

__version__ = "1.2.0"
