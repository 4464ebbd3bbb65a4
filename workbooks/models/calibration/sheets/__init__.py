"""The sheets of a calibration result."""
