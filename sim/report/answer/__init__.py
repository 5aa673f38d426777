"""The answer that opens a run's output: a few sentences and one short table."""
