"""Asset correlation, estimated from a history of defaults or of returns."""
