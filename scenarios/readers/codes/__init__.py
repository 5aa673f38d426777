"""A code from a file of the user's own codewords."""
