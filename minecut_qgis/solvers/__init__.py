"""The methods. Each takes a Problem and returns a Result."""
