"""The analysis. Nothing here imports Dash, Plotly or Flask."""
