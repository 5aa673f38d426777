"""Measurements to replay: a log of events, or a fade, from a CSV, TSV or xlsx file."""
