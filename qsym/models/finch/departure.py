"""The exact law of the nth departure time from k busy servers with Erlang service: Finch's (54) and (55)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np
import sympy
from flint import arb, fmpq

from qsym.core.arguments import is_array
from qsym.core.errors import DomainError
from qsym.core.evaluator import as_doubles, with_labels
from qsym.core.numbers import certain_digits, check_digits, to_exact, to_fraction
from qsym.core.tabular import Math, Table
from qsym.formulas.finch_erlang import finch_relative_error_bound
from qsym.models.finch.erlang_laws import cdfs, densities, tails
from qsym.models.finch.inputs import count
from qsym.models.finch.weights import double_weights, exact_weights, limit_weights, term_count
from qsym.models.inputs import positive
from qsym.special.balls import bits_for, to_ball, working_precision
from qsym.special.base import Doubles

Measure = Literal["cdf", "tail", "pdf"]

_DOUBLE_DIGITS = 17
# Past this order SciPy's incomplete gamma function loses digits in the tails.
_SCIPY_UP_TO = 20_000


def departure_time(n: Any, k: Any, r: Any, mean: Any = 1) -> "DepartureTime":
    """The law of the time of the ``n``th departure from ``k`` servers that start together and never idle.

    Service is Erlang with ``r`` phases and the given ``mean``.
    """
    law = DepartureTime(count(n, "n"), count(k, "k"), count(r, "r"), positive(mean, "mean"))
    term_count(law.k, law.r)
    return law


@dataclass(frozen=True)
class DepartureTime:
    """A mixture of Erlang laws that all have the rate ``rate``. Each part is computed on first use."""

    n: int
    k: int
    r: int
    _service_mean: Fraction

    def __repr__(self) -> str:
        return f"departure_time(n={self.n}, k={self.k}, r={self.r}, mean={str(self._service_mean)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return departure_time, (self.n, self.k, self.r, self._service_mean)

    @property
    def rate(self) -> sympy.Rational:
        """The rate at which phases end, all servers together."""
        return _rational(self._rate)

    @property
    def weights(self) -> dict[int, sympy.Rational]:
        """The exact weight of each Erlang law in the mixture, by its number of phases."""
        return dict(zip(self._orders, map(_rational, self._exact), strict=True))

    @property
    def mean(self) -> sympy.Rational:
        return _rational(self._moments(self._exact)[0])

    @property
    def variance(self) -> sympy.Rational:
        return _rational(self._moments(self._exact)[1])

    def moments(self, digits: int | None = None) -> tuple[Any, Any]:
        """The mean and variance as doubles or to ``digits``, for sizes where the fractions are too long."""
        weights = self._weights_for(digits)
        values = certain_digits(
            lambda: self._moments(self._balls(weights)), digits or _DOUBLE_DIGITS, "the moments"
        )
        mean, variance = values if digits else map(float, values)
        return mean, variance

    def cdf(self, x: Any, digits: int | None = None) -> Any:
        """P(Q ≤ x): a double, or an ``mpf`` with ``digits`` that are all right. An array gives an array."""
        return self._evaluate("cdf", x, digits)

    def tail(self, x: Any, digits: int | None = None) -> Any:
        """P(Q > x), accurate however small it is."""
        return self._evaluate("tail", x, digits)

    def pdf(self, x: Any, digits: int | None = None) -> Any:
        """The density at ``x``."""
        return self._evaluate("pdf", x, digits)

    def latex(self) -> str:
        """The sizes, the mean and the variance as a table."""
        headings = (Math("n", "n"), Math("k", "k"), Math("r", "r"), "mean service time", "mean", "variance")
        row = (self.n, self.k, self.r, float(to_exact(self._service_mean)), *self.moments())
        return Table(headings, [row], "Departure time with Erlang service").latex()

    def _repr_latex_(self) -> str:
        from qsym.core.latex import notebook_latex

        return notebook_latex(self)

    @property
    def _rate(self) -> fmpq:
        return fmpq(self.k * self.r * self._service_mean.denominator, self._service_mean.numerator)

    @property
    def _orders(self) -> range:
        return range(self.n * self.r, self.n * self.r + term_count(self.k, self.r))

    @cached_property
    def _exact(self) -> list[fmpq]:
        return exact_weights(self.n, self.k, self.r)

    @cached_property
    def _distance_from_limit(self) -> Any:
        """By (52), no weight differs from its limit by more than this share of it."""
        if len(self._orders) == 1:
            return 0
        return 2 * finch_relative_error_bound.evalf(self.n, self.k, self.r, digits=3)

    def _limit_gives(self, digits: int) -> bool:
        return bool(self._distance_from_limit * 2 ** (bits_for(digits) + 20) < 1)

    @cached_property
    def _doubles(self) -> Doubles:
        if self._distance_from_limit < 1e-17:
            return np.array([int(weight.p) / int(weight.q) for weight in limit_weights(self.k, self.r)])
        weights: Doubles = double_weights(self.n, self.n, self.k, self.r)[0]
        return weights

    def _weights_for(self, digits: int | None) -> tuple[Sequence[Any], Any]:
        """Weights that are good enough for ``digits``, with a bound on their relative error."""
        if digits is None:
            return self._doubles.tolist(), 0
        if self._limit_gives(check_digits(digits)):
            return limit_weights(self.k, self.r), self._distance_from_limit
        return self._exact, 0

    @staticmethod
    def _balls(weights: tuple[Sequence[Any], Any]) -> list[arb]:
        values, error = weights
        return [to_ball(value) * arb(1, to_ball(error)) for value in values]

    def _moments(self, weights: Sequence[Any]) -> tuple[Any, Any]:
        extra = sum(j * weight for j, weight in enumerate(weights))
        spread = sum((j - extra) * (j - extra) * weight for j, weight in enumerate(weights))
        phases = self.n * self.r + extra
        return phases / self._rate, (phases + spread) / self._rate**2

    def _evaluate(self, measure: Measure, x: Any, digits: int | None) -> Any:
        if is_array(x):
            if digits is not None:
                check_digits(digits)
                at_each = np.frompyfunc(lambda point: self._in_balls(measure, point, digits), 1, 1)
                return at_each(np.asarray(x, dtype=object))
            return with_labels(
                lambda values: self._over_array(measure, as_doubles(values, "x")), [x], measure
            )
        value = self._in_balls(measure, x, digits)
        return value if digits else float(value) if measure == "pdf" else min(float(value), 1.0)

    def _in_balls(self, measure: Measure, x: Any, digits: int | None) -> Any:
        weights = self._weights_for(digits)
        exact = to_exact(x, "x")
        if exact.is_infinite or exact < 0:
            certain = measure == ("cdf" if exact > 0 else "tail")
            return certain_digits(lambda: [arb(int(certain))], digits or _DOUBLE_DIGITS, measure)[0]
        time = to_fraction(exact, "x")

        def compute() -> list[arb]:
            y = to_ball(time) * self._rate
            if measure == "pdf":
                parts = [self._rate * density for density in densities(self._orders, y)]
            else:
                parts = (cdfs if measure == "cdf" else tails)(self._orders, y)
            return [sum(weight * part for weight, part in zip(self._balls(weights), parts, strict=True))]

        return certain_digits(compute, digits or _DOUBLE_DIGITS, f"the {measure}")[0]

    def _over_array(self, measure: Measure, x: Doubles) -> Doubles:
        from scipy import special

        if np.isnan(x).any():
            raise DomainError(f"x is NaN at index {int(np.isnan(x).argmax())}; it must be a number.")
        rate = float(self.rate)
        if self._orders[-1] > _SCIPY_UP_TO or not 0 < rate < math.inf:
            return np.array([self._evaluate(measure, float(each), None) for each in x.flat]).reshape(x.shape)
        total = np.zeros(x.shape)
        with np.errstate(all="ignore"):
            y = np.clip(x * rate, 0, 1e300)
            for order, weight in zip(self._orders, self._doubles, strict=True):
                if measure == "pdf":
                    total += weight * _poisson_term(order - 1, y)
                else:
                    total += weight * (special.gammainc if measure == "cdf" else special.gammaincc)(order, y)
        return np.where(x < 0, 0, rate * total) if measure == "pdf" else np.minimum(total, 1)


def _poisson_term(i: int, y: Doubles) -> Doubles:
    """y^i e^-y / i!, as its peak at y = i times a factor that loses no digits near the peak."""
    if i == 0:
        return np.exp(-y)
    with working_precision(128):
        peak = float(arb(i) ** i * arb(-i).exp() / arb(i + 1).gamma())
    logarithm = np.where(y < i / 2, np.log(y / i), np.log1p((y - i) / i))
    term: Doubles = peak * np.exp(i * logarithm - (y - i))
    return term


def _rational(value: fmpq) -> sympy.Rational:
    return sympy.Rational(int(value.p), int(value.q))
