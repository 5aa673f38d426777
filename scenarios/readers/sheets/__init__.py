"""The cells of CSV, TSV and xlsx files, and the numbers that people type in them."""
