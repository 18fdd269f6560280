"""From rows to benches: positions, the grid, and what each block is made of."""
