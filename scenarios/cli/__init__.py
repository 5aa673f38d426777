"""The commands of `ocdma-sim`, one in each file. `run_sim.py` puts them together.

A command imports what it needs when it runs, so that `--help` does not wait for NumPy and the other libraries.
"""
