"""What every solver runs under: its job, feedback, threads, clock and compiled code."""
