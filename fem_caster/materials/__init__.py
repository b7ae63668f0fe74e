"""Enthalpy and conductivity of materials, on plain arrays."""
