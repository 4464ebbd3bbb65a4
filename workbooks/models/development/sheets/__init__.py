"""The sheets of a scheme."""
