"""What the engine's tests and the plugin's share."""
