"""CVXPY building blocks that formulations share."""
