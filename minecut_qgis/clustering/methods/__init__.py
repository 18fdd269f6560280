"""The choices of METHOD. Each takes a Problem and returns a Result."""
