"""Points at which to draw an instance that has only a distance matrix, or degrees."""

import numpy as np

from ..problem.network import Floats
from ..problem.precision import stands_for_infinity

_MOST_LANDMARKS = 200


def points_from(distance: Floats) -> Floats:
    """Points whose distances resemble the matrix's, by landmark multidimensional scaling."""
    size = len(distance)
    landmarks = np.linspace(0, size - 1, min(size, _MOST_LANDMARKS)).astype(int)
    apart = np.minimum(distance[landmarks], distance[:, landmarks].T)
    apart[np.arange(len(landmarks)), landmarks] = 0
    apart = np.minimum(apart, apart.max(where=~stands_for_infinity(apart), initial=0))
    if not apart.any():
        return np.zeros((size, 2))
    # A "forbidden" entry of 1e9 would squeeze all else into one dot.
    longest = apart[apart <= 1000 * np.quantile(apart[apart > 0], 0.25, method="lower")].max()
    squares = (np.minimum(apart, longest) / longest) ** 2
    means = squares[:, landmarks].mean(axis=1)
    centred = squares[:, landmarks] - means - means[:, None] + means.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = np.zeros((size, 2))
    for axis in (0, 1):
        if (value := values[-1 - axis]) > 1e-9:
            points[:, axis] = vectors[:, -1 - axis] @ (means[:, None] - squares) / (2 * value**0.5)
    return points * longest


def east_and_north(degrees: Floats) -> tuple[Floats, float]:
    """Longitudes and latitudes, and how much longer a degree is to the north than to the east."""
    north, east = degrees.T
    if np.ptp(east % 360) < np.ptp(east) - 1:  # they lie on both sides of the date line
        east = east % 360
    return np.column_stack([east, north]), 1 / max(float(np.cos(np.radians(north.mean()))), 0.01)
