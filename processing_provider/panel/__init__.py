"""The dock that carries a shift: choose an outline, draw, edit, see the cost, and issue."""
