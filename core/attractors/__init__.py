"""Where orbits end up at one setting of the parameters: cycles, tori, chaos and basins."""
