"""DOLFINx assembly, PETSc solves and time stepping. Knows heat, not casters or risers."""
