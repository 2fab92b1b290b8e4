"""Certificates: proofs of a bound that ``checker`` verifies without trusting the solver."""
