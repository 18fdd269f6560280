"""A cut layer, and all that it remembers."""
