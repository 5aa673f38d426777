"""Sweeps: many runs, resumable, with statistics."""
