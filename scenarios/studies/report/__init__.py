"""The answer, the tables, the figures and the page of a sweep or a limit."""
