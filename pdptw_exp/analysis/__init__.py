"""Reads run records and never solves: the audit, statistics, figures and the report."""
