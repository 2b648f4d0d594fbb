"""Limit cycles by collocation, and their branches."""
