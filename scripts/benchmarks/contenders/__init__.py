"""Programs that each solve one job in a process of their own."""
