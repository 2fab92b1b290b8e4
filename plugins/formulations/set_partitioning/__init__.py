"""Branch-cut-and-price on the set-partitioning model. docs/set_partitioning.md maps the modules."""
