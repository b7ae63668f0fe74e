"""Saving a run as it goes, so that it can go on later on any number of ranks."""
