"""Mortgage losses year by year: balances that flow between performing and default under a scenario."""
