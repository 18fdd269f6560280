"""From blastholes to a block model, and from that to the rock as the blast has left it."""
