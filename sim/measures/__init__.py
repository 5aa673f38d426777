"""The recorder, the trace and the metrics, as plain records."""
