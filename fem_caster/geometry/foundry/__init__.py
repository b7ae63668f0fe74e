"""A casting with its risers, chills and cores, in a mould generated around it."""
