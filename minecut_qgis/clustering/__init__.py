"""Block-edged cuts: whole blocks, grouped so that they are alike and can be dug."""
