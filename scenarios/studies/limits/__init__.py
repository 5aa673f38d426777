"""Limits: the hardest value of one key that each controller can take."""
