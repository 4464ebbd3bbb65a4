"""The stress model: the CET1 ratio through each scenario."""
