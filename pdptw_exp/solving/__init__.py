"""One solve in this process, from an instance to a checked result."""
