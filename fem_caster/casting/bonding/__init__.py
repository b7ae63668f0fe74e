"""Cast-on layers: whether the base melts, how deep, and for which preheat or delay."""
