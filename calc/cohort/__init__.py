"""Radley's cohort model of refinance default."""
