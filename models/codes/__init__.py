"""The families of optical codes, and the checks on their codewords."""
