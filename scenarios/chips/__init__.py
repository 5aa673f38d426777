"""The `chips` check: one instant of a saved run, set beside bits sent through the real codewords."""
