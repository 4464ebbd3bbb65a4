"""Runs a result workbook again from the inputs inside it, and lists what differs."""
