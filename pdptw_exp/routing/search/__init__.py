"""The tree search of branch-cut-and-price. ``run.py`` reads top to bottom."""
