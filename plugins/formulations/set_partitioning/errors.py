"""Why a step of the method could not be finished. None of them spoils a bound already proven."""


class UnfinishedError(Exception):
    """A step was given up."""


class OutOfTimeError(UnfinishedError):
    """The time limit is reached."""


class OutOfRoomError(UnfinishedError):
    """A kernel needs more labels than it may have."""


class LpFailedError(UnfinishedError):
    """HiGHS cannot solve the master, as its costs span too many orders of magnitude."""
