"""The `chips` check: one instant of a saved run, compared with bits sent through the real codewords."""
