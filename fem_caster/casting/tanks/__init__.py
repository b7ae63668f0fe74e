"""Insulated tanks: their losses, thermal bridges, trip and payback."""
