"""A draft's distances and travel times."""

import warnings

import numpy as np

from ...problem.errors import InputError
from ...problem.instance import euclidean
from ...problem.network import Floats
from ..geography import great_circle, looks_like_degrees, minutes_at, require_degrees
from .given import Draft

ROUNDINGS = ("none", "round", "trunc1")


def distance_and_time(draft: Draft) -> tuple[Floats, Floats]:
    """Times follow from the distances before those are rounded."""
    exact = _distance(draft)
    distance, time = _rounded(exact, draft.rounding, draft.scale), _time(draft, exact)
    _warn_of_default_plane(draft)
    return distance, distance if time is None else _rounded(time, draft.rounding, draft.scale)


def _distance(draft: Draft) -> Floats:
    if draft.coordinates == "lat_lon" and draft.points is not None:
        require_degrees(draft.points)
    if draft.distance is not None:
        return draft.distance
    assert draft.points is not None
    if draft.coordinates == "lat_lon":
        return great_circle(draft.points)
    if np.abs(draft.points).max() > 1e150:
        raise InputError("the coordinates are too large for their distances to be computed")
    return euclidean(draft.points)


def _time(draft: Draft, distance: Floats) -> Floats | None:
    """None where time equals distance."""
    if draft.speed is not None and draft.time is not None:
        raise InputError("there is a speed and a time matrix too: leave one of them out")
    if draft.speed is not None:
        return minutes_at(draft.speed, distance)
    if draft.coordinates == "lat_lon" and draft.time is None and draft.distance is None:
        raise InputError(
            "latitudes and longitudes give no travel times: set instance.speed (--speed) in km/h,"
            " or add a time matrix"
        )
    return draft.time


def _warn_of_default_plane(draft: Draft) -> None:
    if draft.points is None or draft.distance is not None:
        return
    if draft.coordinates is None and looks_like_degrees(draft.points):
        warnings.warn(
            "the points look like degrees, but are taken as a plane: if they are degrees, write"
            ' "coordinates": "lat_lon" with the latitude first, or name the columns lat and lon,'
            " and give a speed",
            stacklevel=1,
        )
    elif draft.coordinates != "plane" and draft.time is not None:
        warnings.warn(
            "there is a time matrix but no distance matrix, so what is minimised is the straight"
            " distance between the points: to minimise time, give that matrix as the distance too",
            stacklevel=1,
        )


def _rounded(matrix: Floats, rounding: str, scale: int) -> Floats:
    if rounding == "none":
        return matrix
    if rounding == "trunc1":
        rounding, scale = "floor", 10
    # The 1e-9 keeps a distance that is 0.3 on paper, and 0.29999999999999993 here, at 0.3.
    with np.errstate(over="ignore"):
        if rounding == "ceil":
            return np.ceil(matrix * scale - 1e-9) / scale + 0.0
        return np.floor(matrix * scale + (0.5 * (rounding == "round") + 1e-9)) / scale
