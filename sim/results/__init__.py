"""Traces, metrics, figures, the report and their files."""
