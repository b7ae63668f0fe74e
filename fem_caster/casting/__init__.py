"""Bodies at rest: sets up the solver, and turns its fields into findings."""
