"""The equilibria at one setting of the parameters, and the window in which they are sought."""
