"""Bounds on model text, far above real models, that keep one model from stalling a server."""

CHARACTERS = 100_000
VARIABLES = 64
# Brackets within brackets, and formulas within the functions and named expressions that use them.
BRACKETS = 40
DEPTH = 200
# Operations in all the formulas, once functions and named expressions are written out.
OPERATIONS = 20_000
EXPONENT = 1000
