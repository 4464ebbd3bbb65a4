"""Lease-by-lease simulation of a loan on income-producing property."""
