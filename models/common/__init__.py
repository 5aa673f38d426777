"""What every package needs: array types, errors, notices, settings, random streams and units."""
