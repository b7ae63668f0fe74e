"""Calibration: the fit, its intervals and what the data cannot tell."""
