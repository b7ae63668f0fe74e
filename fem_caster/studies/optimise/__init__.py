"""The best values of a case: goals, two ways to search, and the check on a finer model."""
