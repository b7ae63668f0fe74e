"""What is reported of a strand."""
