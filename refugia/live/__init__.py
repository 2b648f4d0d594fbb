"""What keeps a page live: its setting, its address, its frames and its jobs."""
