"""What is solved, in numbers that every contender reads."""
