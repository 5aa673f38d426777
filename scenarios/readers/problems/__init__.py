"""A problem for `solve`, from a JSON, .npz or .mat file."""
