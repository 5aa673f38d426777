"""The control process: sensing, admission and commands."""
