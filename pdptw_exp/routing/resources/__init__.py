"""The resources of a path: each with its extension, its dominance and the join of two paths.

``time_and_load`` and ``ride_times`` are plain Python, so that separation can use them without
Numba; ``compiled`` makes kernels of them. The checker and the exhaustive search use none of this,
so that they can catch an error here.
"""
