"""Builders and importers, all ending in one kind of mesh with named regions and faces."""
