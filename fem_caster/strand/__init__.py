"""The continuous caster: sets up the solver, and turns its field into findings."""
