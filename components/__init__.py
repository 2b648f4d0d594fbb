"""Controls, words and figures, made from the results of the analysis."""
