"""At fixed parameters: orbits, equilibria, nullclines and manifolds."""
