"""From cuts to scores, polygons and arcs."""
