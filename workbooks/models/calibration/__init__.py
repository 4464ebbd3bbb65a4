"""Calibration and back-test, from a lender's own history."""
