"""Bits sent through real codewords, pulse by pulse. Nothing here uses an SNIR formula, so it can check one."""
