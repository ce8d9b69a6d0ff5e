"""The counts of customers, servers and phases in the standard-queue models."""

from typing import Any

from qsym.core.errors import DomainError, LimitError
from qsym.core.numbers import short_text, to_fraction

MAX_COUNT = 10**9


def count(value: Any, name: str) -> int:
    """``value`` as a whole number of at least 1."""
    number = to_fraction(value, name)
    if number.denominator != 1 or number < 1:
        raise DomainError(f"{name} must be a whole number of at least 1, not {short_text(value)}.")
    if number > MAX_COUNT:
        raise LimitError(f"{name} is {short_text(value)}; the limit is {MAX_COUNT:,}.")
    return int(number)
