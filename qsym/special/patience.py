"""What befalls a customer who finds all s servers busy, when each one waiting leaves at rate theta.

Time is in mean service times. Each function holds for s > 0, a ≥ 0 and theta > 0, and for theta = 0 if a < s.
"""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import sympy

from qsym.special import patience_balls, patience_doubles, seams
from qsym.special.base import Doubles, SpecialFunction

_LONGEST_CLOSED_FORM = 200


def _in_domain(s: Any, a: Any, theta: Any, t: Any = 0.0) -> Any:
    signs = (s > 0) & (a >= 0) & (t >= 0) & ((theta > 0) | ((theta == 0) & (a < s)))
    return signs & (s + a + theta + t < math.inf)


def _in_doubles(kernel: Callable[..., Any], *args: Any) -> Doubles:
    shape = np.broadcast_shapes(*(arg.shape for arg in args))
    values: list[Any]
    if math.prod(shape) == 1:
        values = [np.float64(arg.item()) for arg in args]
    else:
        values = list(np.broadcast_arrays(*args))
    result = patience_doubles.by_region(_in_domain(*values), kernel, lambda *_: np.nan, *values)
    return np.reshape(result, shape)


def _offered_wait_density(s: sympy.Expr, a: sympy.Expr, theta: sympy.Expr, u: sympy.Expr) -> sympy.Expr:
    """Up to a factor, the density of the wait of a delayed customer who never leaves."""
    return sympy.exp(a * (1 - sympy.exp(-theta * u)) / theta - s * u)


def _kummer(order: int, s: sympy.Expr, a: sympy.Expr, theta: sympy.Expr) -> sympy.Expr:
    return sympy.hyper((order,), (s / theta + order,), a / theta)


class _PatienceFunction(SpecialFunction):
    nargs: ClassVar[int] = 3

    @classmethod
    def eval(cls, *args: sympy.Expr) -> sympy.Expr | None:
        return sympy.nan if sympy.oo in args[:3] else None  # or SymPy would give it as a limit

    def without_abandonment(self) -> sympy.Expr:
        """The value at theta = 0."""
        raise NotImplementedError

    def generic(self) -> sympy.Expr:
        """The value for theta > 0, in Kummer's function."""
        raise NotImplementedError

    def weighted(self, u: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
        """The value is the mean of this weight over offered waits ``u`` up to this limit."""
        raise NotImplementedError

    def domain(self) -> sympy.Basic:
        s, a, theta, *time = self.args
        signs = (value >= 0 for value in (a, theta, *time))
        return sympy.And(s > 0, *signs, sympy.Or(theta > 0, a < s))

    def definition(self) -> sympy.Expr:
        theta = self.args[2]
        if theta.is_zero:
            return self.without_abandonment()
        return sympy.Piecewise((self.without_abandonment(), sympy.Eq(theta, 0)), (self.generic(), True))

    def exact(self) -> sympy.Expr:
        """For whole x = s/theta, Kummer's function is the tail of an exponential series."""
        s, a, theta = self.args[:3]
        if theta.is_zero:
            return self.without_abandonment()
        if a.is_zero or ((s / theta).is_Integer and 0 < s / theta <= _LONGEST_CLOSED_FORM):
            return self.generic().replace(sympy.hyper, _elementary_kummer)
        return self

    def _eval_is_nonnegative(self) -> bool | None:
        return True if self._has_real_value() else None

    def _eval_rewrite_as_hyper(self, *args: sympy.Expr, **_: Any) -> sympy.Expr:
        return self.func(*args).definition()

    def _eval_rewrite_as_Integral(self, *args: sympy.Expr, **_: Any) -> sympy.Expr:
        u = sympy.Dummy("u", positive=True)
        density = _offered_wait_density(args[0], args[1], args[2], u)
        total = sympy.Integral(density, (u, 0, sympy.oo))
        if isinstance(self, EmptyQueueShare):
            return 1 / (args[0] * total)
        weight, limit = self.func(*args).weighted(u)
        return sympy.Integral(weight * density, (u, 0, limit)) / total

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        variables = [sympy.Dummy(positive=True) for _ in self.args]
        slope = self.func(*variables).rewrite(sympy.Integral).diff(variables[argindex - 1])
        return slope.xreplace(dict(zip(variables, self.args, strict=True)))


def _elementary_kummer(tops: Any, bottoms: Any, y: sympy.Expr) -> sympy.Expr:
    """1F1(n; x + n; y) for whole x and n = 1 or 2."""
    if y.is_zero:
        return sympy.S.One
    order = tops[0]
    x = int(bottoms[0] - order)
    head = sympy.Add(*(y**k / sympy.factorial(k) for k in range(x)))
    first = sympy.factorial(x) / y**x * (sympy.exp(y) - head)
    return first if order == 1 else (x + 1) * ((y - x) * first + x) / y


class EmptyQueueShare(_PatienceFunction):
    """The probability that nobody waits, given that all servers are busy: 1/1F1(1; s/theta + 1; a/theta)."""

    tex = r"\mathcal{R}"
    monotone = (1, -1, 1)
    ball = staticmethod(patience_balls.empty_queue_share_ball)

    @staticmethod
    def array(s: Doubles, a: Doubles, theta: Doubles) -> Doubles:
        return _in_doubles(lambda s, a, x: patience_doubles.empty_queue_share(s, a, x, s - a), s, a, theta)

    def without_abandonment(self) -> sympy.Expr:
        s, a, _ = self.args
        return 1 - a / s

    def generic(self) -> sympy.Expr:
        return 1 / _kummer(1, *self.args)

    def _eval_is_positive(self) -> bool | None:
        return True if self._has_real_value() else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return -self * DelayedWait(*self.args) if argindex == 2 else super().fdiff(argindex)


class DelayedWait(_PatienceFunction):
    """The mean time that a delayed customer waits, until served or gone. Times theta, the share who go."""

    tex = r"\mathcal{W}"
    monotone = (-1, 1, -1)
    ball = staticmethod(patience_balls.delayed_wait_ball)

    @staticmethod
    def array(s: Doubles, a: Doubles, theta: Doubles) -> Doubles:
        return _in_doubles(lambda s, a, x: patience_doubles.delayed_wait(s, a, x, s - a), s, a, theta)

    def without_abandonment(self) -> sympy.Expr:
        s, a, _ = self.args
        return 1 / (s - a)

    def generic(self) -> sympy.Expr:
        s, _, theta = self.args
        return _kummer(2, *self.args) / ((s + theta) * _kummer(1, *self.args))

    def weighted(self, u: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
        theta = self.args[2]
        return (1 - sympy.exp(-theta * u)) / theta, sympy.oo

    def _eval_is_positive(self) -> bool | None:
        return True if self._has_real_value() else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        if argindex != 2:
            return super().fdiff(argindex)
        s, a, theta = self.args
        return seams.Piecewise(
            (self**2, sympy.Eq(theta, 0)),
            (s * self**2 / (s + 2 * theta), sympy.Eq(a, 0)),
            ((1 - (s * EmptyQueueShare(*self.args) + theta) * self) / (a * theta), True),
        )


class DelayedAnswer(_PatienceFunction):
    """The probability that a delayed customer stays and starts service within t, first come first served."""

    tex = r"\mathcal{F}"
    nargs = 4
    ball = staticmethod(patience_balls.delayed_answer_ball)

    @staticmethod
    def array(s: Doubles, a: Doubles, theta: Doubles, t: Doubles) -> Doubles:
        return _in_doubles(patience_doubles.delayed_answer, s, a, theta, t)

    def without_abandonment(self) -> sympy.Expr:
        s, a, _, t = self.args
        return 1 - sympy.exp(-(s - a) * t)

    def generic(self) -> sympy.Expr:
        s, a, theta, t = self.args
        decay = sympy.exp(-theta * t)
        later = decay * _offered_wait_density(s, a, theta, t) * _kummer(1, s + theta, a * decay, theta)
        return s / (s + theta) * (_kummer(1, s + theta, a, theta) - later) / _kummer(1, s, a, theta)

    def weighted(self, u: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
        _, _, theta, t = self.args
        return sympy.exp(-theta * u), t

    def exact(self) -> sympy.Expr:
        return sympy.S.Zero if self.args[3].is_zero else super().exact()
