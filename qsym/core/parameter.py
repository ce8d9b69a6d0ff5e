"""A formula's parameters, and the conditions that join them."""

import math
import operator
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from qsym.core.text import expression_text


@dataclass(frozen=True)
class Parameter:
    """One parameter: what it means, how it is written, and which values it takes.

    ``at_least`` and ``at_most`` are closed bounds, ``above`` and ``below`` open ones. A value must be
    finite unless ``infinite`` allows +∞. ``typical`` is the range that test points and plots use.
    """

    name: str
    meaning: str
    _: KW_ONLY
    tex: str = ""
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    integer: bool = False
    infinite: bool = False
    typical: tuple[float, float] = (0.1, 10)

    def __post_init__(self) -> None:
        if not self.tex:
            object.__setattr__(self, "tex", sympy.latex(self.symbol))

    @cached_property
    def symbol(self) -> sympy.Symbol:
        """The SymPy symbol. It assumes only that it is real, as the symbols of parsed text do."""
        return sympy.Symbol(self.name, **{"extended_real" if self.infinite else "real": True})

    @cached_property
    def _limits(self) -> list[tuple[Callable[[Any, Any], Any], Fraction]]:
        limits = {
            operator.ge: self.at_least,
            operator.gt: self.above,
            operator.le: self.at_most,
            operator.lt: self.below,
        }
        return [(holds, Fraction(str(limit))) for holds, limit in limits.items() if limit is not None]

    @cached_property
    def bounds(self) -> tuple[sympy.Basic, ...]:
        """The bounds, as relations in ``symbol``."""
        return tuple(holds(self.symbol, sympy.Rational(limit)) for holds, limit in self._limits)

    @cached_property
    def domain(self) -> sympy.Basic:
        """The bounds and, for a whole number, ``Eq(x, floor(x))``."""
        whole = [sympy.Eq(self.symbol, sympy.floor(self.symbol), evaluate=False)] if self.integer else []
        return sympy.And(*self.bounds, *whole)

    @property
    def domain_text(self) -> str:
        """Such as ``a whole number with m >= 0``."""
        kind = "a whole number" if self.integer else "a number" if self.infinite else "a finite number"
        bounds = " and ".join(f"{self.name} {bound.rel_op} {float(bound.rhs):g}" for bound in self.bounds)
        return kind + (f" with {bounds}" if bounds else "") + (", or infinity" if self.infinite else "")

    @cached_property
    def _double_range(self) -> tuple[float, float]:
        """The least and the greatest double in the domain."""
        low, high = (
            -math.inf if self.above is None else self.above,
            math.inf if self.below is None else self.below,
        )
        least = math.nextafter(low, math.inf) if self.at_least is None else self.at_least
        greatest = math.nextafter(high, -math.inf) if self.at_most is None else self.at_most
        return float(least), math.inf if self.infinite else float(greatest)

    def _admits(self, values: Any) -> Any:
        """Whether a double, or each of an array of them, is in the domain."""
        least, greatest = self._double_range
        inside = (values >= least) & (values <= greatest)
        return inside & (values == np.floor(values)) if self.integer else inside

    def _admits_exactly(self, value: sympy.Expr) -> bool:
        """False only if the SymPy expression ``value`` is certainly outside the domain."""
        if value.is_Rational:  # SymPy's own comparisons would cost as much as most evaluations
            number = Fraction(value.p, value.q)
            whole_enough = value.q == 1 or not self.integer
            return whole_enough and all(holds(number, limit) for holds, limit in self._limits)
        if value.is_extended_real is False or value is sympy.nan:
            return False
        if value.is_infinite:
            return self.infinite and value is sympy.oo
        if self.integer and value.is_integer is False:
            return False
        return all(bound.func(value, bound.rhs) is not sympy.false for bound in self.bounds)

    def _draw(self, generator: np.random.Generator) -> sympy.Rational:
        """A short exact value in the typical range; a wide range is covered on a log scale."""
        low, high = self.typical
        if low > 0 and high > 20 * low:
            value = math.exp(generator.uniform(math.log(low), math.log(high)))
        else:
            value = generator.uniform(low, high)
        return sympy.Integer(round(value)) if self.integer else sympy.Rational(f"{value:.3g}")


@dataclass(frozen=True)
class Condition:
    """A relation among a formula's parameters. ``why`` says what is wrong when it fails."""

    relation: sympy.Basic
    why: str = ""

    @property
    def text(self) -> str:
        return expression_text(self.relation)
