"""Whole diagrams, found with no starting guess."""
