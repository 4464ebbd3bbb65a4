"""The sheets of a monitor result."""
