"""The restricted master problem: its columns, its rows, their duals, and the LP solvers."""
