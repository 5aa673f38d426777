"""The commands of `ocdma-sim`, one in each file. `run_sim.py` puts them together."""
