"""The SimPy processes of the ONU, the fibre, the star coupler and the OLT."""
