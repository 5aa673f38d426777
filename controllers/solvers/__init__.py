"""The controllers that solve the minimum-power problem, and their base class."""
