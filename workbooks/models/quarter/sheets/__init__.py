"""The sheets of a quarter end."""
