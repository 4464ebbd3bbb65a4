"""The quarter end: how balances and the allowance moved, the charge, and the disclosure tables."""
