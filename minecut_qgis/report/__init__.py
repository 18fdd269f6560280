"""Self-contained HTML pages, and the printed dig plan."""
