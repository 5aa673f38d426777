"""Tables, figures and pages, drawn from the records of a run."""

REPORT = "report.html"
MOST_DRAWN = 1e100
"""matplotlib's axes overflow on numbers near the largest float, which a diverging controller may log."""
FORMATS = ("png", "pdf", "svg")
