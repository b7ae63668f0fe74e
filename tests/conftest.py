from hypothesis import settings

import fem_caster  # noqa: F401 - limits BLAS threads before NumPy loads

settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")
