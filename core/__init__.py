"""The analysis. Nothing here imports Dash, Plotly or Flask."""

# A test holds this to the package's version, which nothing here can import.
VERSION = "0.1.0"
