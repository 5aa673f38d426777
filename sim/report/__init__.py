"""Tables, figures and pages, drawn from the records of a run."""

REPORT = "report.html"
FORMATS = ("png", "pdf", "svg")
