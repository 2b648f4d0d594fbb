"""Curves of special points in two parameters, and the points of codimension two on them."""
