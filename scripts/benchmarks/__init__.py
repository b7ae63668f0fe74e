"""Speed and memory against peers and against ourselves, as ratios within one run."""
