"""Work that is built on many runs, or on a saved one: sweeps, the paper's experiments and the check by chips."""
