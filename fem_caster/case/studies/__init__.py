"""The tables that make a case a study: what is varied, and to what end."""
