"""Curves of solutions: one stepper, and a file for each defining system."""
