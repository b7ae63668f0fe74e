"""Arguments, progress and exit status: a thin skin on the Python API."""
