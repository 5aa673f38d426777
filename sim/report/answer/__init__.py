"""The answer of a run, a sweep or a limit: a title, one table and at most four sentences."""
