"""From cuts to scores."""
