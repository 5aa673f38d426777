"""The experiments of arXiv:1908.10391, run anew."""
