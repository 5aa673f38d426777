"""Carrying out the runs of a sweep or a limit: their design, the workers, and the saved files."""
