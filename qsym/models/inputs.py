"""Numbers that a model needs to be positive, or at least 0, read exactly."""

from fractions import Fraction
from typing import Any

from qsym.core.errors import DomainError
from qsym.core.numbers import short_text, to_exact, to_fraction


def non_negative(value: Any, name: str) -> Fraction:
    number = to_fraction(value, name)
    if number < 0:
        raise DomainError(f"{name} must be at least 0, not {short_text(to_exact(number))}.")
    return number


def positive(value: Any, name: str) -> Fraction:
    number = to_fraction(value, name)
    if number <= 0:
        raise DomainError(f"{name} must be greater than 0, not {short_text(to_exact(number))}.")
    return number
