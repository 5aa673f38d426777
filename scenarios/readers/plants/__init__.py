"""A plant from a table of ONUs, a GraphML file or a networkx graph."""
