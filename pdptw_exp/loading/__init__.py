"""Finds plugins by their YAML files, reads their hooks, and reloads those that were edited."""
