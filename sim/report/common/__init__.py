"""The tables, wording, pages and style of figures that runs, sweeps and the paper share."""
