"""What a search for plans may spend: its time, or else a number of iterations."""

import math

from ...contracts import Context


class Budget:
    """With a number of iterations, a search depends on the clock only at its time limit."""

    def __init__(self, context: Context, iterations: float, seconds: float) -> None:
        self._context, self._most = context, iterations
        self._seconds = min(seconds, remaining := context.remaining())
        self._left_at_end = remaining - self._seconds if self._seconds < remaining else 0.0
        self.iterations = 0

    @property
    def seconds_left(self) -> float:
        return max(self._context.remaining() - self._left_at_end, 0.0)

    @property
    def spent(self) -> float:
        """A share from zero to one."""
        if not (left := self.seconds_left):
            return 1.0
        if self._most < math.inf:
            return min(self.iterations / self._most, 1.0)
        return 1 - left / self._seconds

    def seconds_for(self, share: float) -> float:
        own = share * self._seconds if self._most == math.inf else math.inf
        return min(own, self.seconds_left)

    def iterations_for(self, share: float) -> float:
        return max(share * self._most, 1)

    def take(self, iterations: int) -> int:
        """Books so many iterations, or those that are left, and at least one."""
        iterations = int(max(min(iterations, self._most - self.iterations), 1))
        self.iterations += iterations
        return iterations
