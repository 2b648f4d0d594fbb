"""Plotly figures as plain dicts, which are built 25 times as fast as `go.Figure`."""
