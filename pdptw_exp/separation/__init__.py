"""Separation of cuts on the flow between nodes, for every method. It needs no CVXPY or Numba."""
