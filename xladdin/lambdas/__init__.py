"""The closed-form functions as named LAMBDAs, for an Excel that cannot run Python."""
