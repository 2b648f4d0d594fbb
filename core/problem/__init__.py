"""A model with its parameters set, as a user gives it."""
