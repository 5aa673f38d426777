"""The planner, which goes beyond arXiv:1908.10391: it plans the way to the optimum."""
