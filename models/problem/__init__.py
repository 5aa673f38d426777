"""The minimum-power problem, the channels that it is posed on, and its optimum."""
