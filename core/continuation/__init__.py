"""Curves of solutions: one stepper, one locator of zeros, and a file for each defining system."""
