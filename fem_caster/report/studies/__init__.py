"""Each kind of study as a summary, tables, key figures and charts."""
