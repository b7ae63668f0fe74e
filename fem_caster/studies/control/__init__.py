"""Predictive control of a caster's sprays, and the rules that it is compared with."""
