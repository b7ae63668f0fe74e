"""Loops over whole runs."""
