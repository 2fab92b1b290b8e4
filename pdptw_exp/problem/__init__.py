"""The problem itself: instances, routes, the checker and preprocessing."""
