"""Finding, loading and calling a user's code."""
