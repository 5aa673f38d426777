"""What the runs of a sweep or a limit show: their numbers, estimates and tests."""
