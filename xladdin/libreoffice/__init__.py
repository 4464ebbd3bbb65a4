"""The LibreOffice extension: how it is built and installed, and the worker that answers it."""
