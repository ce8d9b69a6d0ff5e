"""The least whole number that is enough, where more is never worse."""

from bisect import bisect_left
from collections.abc import Callable


def least_enough(start: int, is_enough: Callable[[int], bool]) -> int:
    """The least number from ``start`` on that is enough, by doubling and bisection. There must be one."""
    span = 1
    while not is_enough(start + span - 1):
        span *= 2
    return start + bisect_left(range(start, start + span - 1), True, lo=span // 2, key=is_enough)
