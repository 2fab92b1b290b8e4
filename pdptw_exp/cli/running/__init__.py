"""The parts of ``pdptw run``: from the command line to jobs, their launch, and the terminal."""
