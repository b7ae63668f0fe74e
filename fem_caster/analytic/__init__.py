"""Closed-form solutions, in SI units."""
