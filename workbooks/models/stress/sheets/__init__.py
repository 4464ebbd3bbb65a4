"""The sheets of a stress result."""
