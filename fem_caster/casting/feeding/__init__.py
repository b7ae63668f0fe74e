"""Whether a casting is fed: hot spots, cut-off liquid, cavities and pipes."""
