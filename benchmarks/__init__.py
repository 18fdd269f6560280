"""Speed, memory and quality, against the targets. Run it with scripts/benchmark."""
