"""How blocks and cuts are drawn."""
