"""Watches a book: covenants, maturities, leases, concentration, limits and shocks."""
