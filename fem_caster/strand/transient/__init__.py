"""The strand in time: slices that move with the steel."""
