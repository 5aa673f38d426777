"""A sweep in sentences and in tables for people to read."""
