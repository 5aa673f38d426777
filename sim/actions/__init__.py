"""What scenario events may see of the running network, and what they may do to it."""
