"""Receivers: the only place that knows an SNIR formula. A new one is one subclass of Receiver."""
