"""Charts as Plotly's plain JSON, so that writing a report doesn't import Plotly."""
