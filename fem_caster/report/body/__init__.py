"""What is reported of a body."""
