"""Supervisory slotting of property loans, and how the slots bear a downturn."""
