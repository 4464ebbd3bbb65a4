"""A development scheme or a bridging loan, and its credit paper."""
