"""Surveys over two parameters: curves, regimes and measures."""
