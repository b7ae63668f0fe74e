"""The library and the materials of a case, as tables and charts."""
