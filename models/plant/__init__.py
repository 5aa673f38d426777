"""The installed network: its graph, its elements, and the gains and delays that follow from them."""
