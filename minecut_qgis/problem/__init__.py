"""What is solved: similarity, rules and the objective."""
