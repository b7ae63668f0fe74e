"""`fem-caster doctor`. It has to work where MPI, the solver, Gmsh or OpenGL do not."""
