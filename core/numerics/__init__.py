"""Tools on a model's machine code that every kind of system shares: roots, eigenvalues and kinks."""
