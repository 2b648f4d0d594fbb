"""What a phase portrait shows."""
