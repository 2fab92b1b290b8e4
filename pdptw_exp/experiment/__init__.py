"""Runs and sweeps: isolated solves, their stored records, and the mirror in MLflow."""
