# DOLFINx, PETSc and MPI from conda-forge. In the checkout:
#     conda env create -f environment.yml && conda activate fem-caster && fem-caster doctor
name: fem-caster
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.12
  - fenics-dolfinx=0.11
  - petsc=*=*real*
  - petsc4py
  - mpich
  - mpi4py>=4
  - c-compiler
  # What has compiled parts comes from conda too, so that pip brings no second HDF5 or OpenGL.
  - h5py>=3.11
  - matplotlib-base>=3.9
  - numba>=0.61
  - numpy>=2
  - python-gmsh>=4.13
  - pyvista>=0.45
  - scipy>=1.14
  - pip
  - pip:
      - .
