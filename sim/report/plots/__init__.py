"""Everything that draws a run, with matplotlib or Plotly."""
