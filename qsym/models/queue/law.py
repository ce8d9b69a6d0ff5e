"""What every distribution offers to users, to the exact solvers and to the simulator."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
import sympy

from qsym.core.errors import DomainError, InputError, LimitError
from qsym.core.formula import Formula
from qsym.core.numbers import short_text, to_exact, to_fraction
from qsym.models.queue.transforms import Floats, Transform

Draw = Callable[[int], Floats]
FormulaAt = tuple[Formula, tuple[sympy.Expr, ...]]

# Bounds on the size of a parameter, which keep every rate and probability well inside a double.
SMALLEST_PARAMETER = Fraction(1, 10**12)
LARGEST_PARAMETER = 10**12


class NoExactMethodError(InputError):
    """No exact method covers the queue."""


@dataclass(frozen=True)
class Phases:
    """A phase-type law: it is 0 with probability ``atom``, and otherwise starts in a phase."""

    initial: Floats  # sums to 1 - atom
    moves: Floats  # rates between phases, with zeros on the diagonal
    exits: Floats  # rates of finishing
    atom: float = 0.0


class Distribution(ABC):
    """The shape of a service time or of an arrival process. A queue sets its mean.

    ``scv`` and ``eta`` are SymPy expressions where a closed form exists, and floats elsewhere.
    """

    _is_renewal = True  # successive times are independent and alike
    _is_exponential = False
    _has_ties = False  # a departure can fall on the very instant of an arrival
    _phase_count = 0  # 0 for a law that is not of phase type

    @property
    @abstractmethod
    def scv(self) -> Any:
        """The squared coefficient of variation: the variance over the squared mean."""

    @property
    @abstractmethod
    def eta(self) -> Any:
        """The integral of (1 - G(x))² over the mean, where G is the distribution function."""

    @abstractmethod
    def _key(self) -> tuple[Hashable, ...]:
        """The arguments that make the distribution what it is."""

    @abstractmethod
    def _stream(self, rng: np.random.Generator) -> Draw:
        """A function that gives the next so many times, scaled to mean 1."""

    def _eta_as_double(self) -> float:
        return float(self.eta)

    def _phases(self) -> Phases:
        raise NoExactMethodError(f"{self} is not of phase type.")

    def _transform(self, certified: bool) -> Transform:
        """The transform at mean 1. Unless ``certified``, that of a law equal to double precision will do."""
        raise NoExactMethodError(f"{self} has no Laplace transform.")

    def _symbols(self) -> set[sympy.Symbol]:
        return {symbol for part in self._key() for symbol in getattr(part, "free_symbols", ())}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Distribution) and type(self) is type(other) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash((type(self).__name__, self._key()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(literal, self._key()))})"


class RenewalLaw(Distribution):
    """A distribution whose successive times are drawn independently."""

    @abstractmethod
    def _sample(self, rng: np.random.Generator, size: int) -> Floats: ...

    def _stream(self, rng: np.random.Generator) -> Draw:
        return partial(self._sample, rng)


class ClosedFormEta(Distribution):
    """A distribution whose eta is in the catalogue."""

    @abstractmethod
    def _eta_formula(self) -> FormulaAt: ...

    @property
    def eta(self) -> sympy.Expr:
        formula, arguments = self._eta_formula()
        return closed_form(formula, *arguments)

    def _eta_as_double(self) -> float:
        formula, arguments = self._eta_formula()
        return float(formula(*map(float, arguments)))


def closed_form(formula: Formula, *arguments: sympy.Expr) -> sympy.Expr:
    is_rational = all(argument.is_Rational for argument in arguments)
    return formula.exact(*arguments) if is_rational else formula(*arguments)


def shape_parameter(value: Any, name: str, holds: Callable[[Any], Any], condition: str) -> sympy.Expr:
    """``value`` as an exact number that meets the condition, or as an expression that may."""
    if isinstance(value, sympy.Expr) and value.free_symbols:
        if holds(value) is sympy.false:
            raise DomainError(f"{name} must be {condition}, which {value} is not.")
        return value
    number = to_fraction(value, name)
    if not holds(number):
        raise DomainError(f"{name} must be {condition}, not {typed(number)}.")
    check_size(number, name)
    return to_exact(number)


def check_size(number: Fraction, name: str) -> None:
    if number and not SMALLEST_PARAMETER <= abs(number) <= LARGEST_PARAMETER:
        raise LimitError(f"{name} is outside the limits of 1e-12 and 1e12.")


def whole_number(value: Any, name: str, least: int, most: int = LARGEST_PARAMETER) -> int:
    number = to_fraction(value, name)
    if number > most:
        raise LimitError(f"{name} is above the limit of {most:,}.")
    if number.denominator != 1 or number < least:
        raise DomainError(f"{name} must be a whole number of at least {least}, not {typed(number)}.")
    return int(number)


def typed(value: Any) -> str:
    """A number or expression as people write it: 22.5 rather than 45/2, but 1/3 rather than 0.3333."""
    return short_text(to_exact(value) if isinstance(value, Fraction) else value)


def literal(value: Any) -> str:
    """``value`` as an argument in Python source."""
    if isinstance(value, Fraction | sympy.Rational):
        text = typed(value)
        return repr(text) if "/" in text else text
    return repr(value)
