"""Orbits: the driver, a file for each method, and what is read from the recorded steps."""
