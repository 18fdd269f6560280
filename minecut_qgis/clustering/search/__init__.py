"""Annealing on regions of a bench, and the recombination of what it finds."""
