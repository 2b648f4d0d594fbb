"""Claims about a model, checked against what its equations do."""
