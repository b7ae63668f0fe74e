"""Users' own geometry: each reader gives a RawMesh, which `conform` makes into a Mesh."""
