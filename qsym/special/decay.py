"""The integral of an exponential and the sum of a geometric series, through their removable singularities."""

from typing import Any

import numpy as np
import scipy
import sympy
from flint import arb

from qsym.special import seams
from qsym.special.balls import MAX_EXACT_BITS
from qsym.special.base import Doubles, SpecialFunction


def _exprel_ball(x: arb) -> arb:
    """(e^x - 1)/x. It rises, so on a ball around 0 it lies between its values at the ends."""
    if x.is_zero():
        return arb(1)
    if x.contains(0):
        return _exprel_ball(x.lower()).union(_exprel_ball(x.upper())) if x.is_finite() else arb.nan()
    return x.expm1() / x


class _Accumulation(SpecialFunction):
    """A function of (x, length): ``generic()``, except that it is the length at x = ``singular_point``."""

    nargs = 2
    singular_point: int

    def generic(self) -> sympy.Expr:
        """The closed form away from the removable singularity."""
        raise NotImplementedError

    def definition(self) -> sympy.Expr:
        x, length = self.args
        return sympy.Piecewise((length, sympy.Eq(x, self.singular_point)), (self.generic(), True))

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[1].is_positive and self._has_real_value() else None

    def _eval_is_nonnegative(self) -> bool | None:
        return True if self.args[1].is_nonnegative and self._has_real_value() else None

    def _eval_rewrite_as_exp(self, *args: sympy.Expr, **_: Any) -> sympy.Expr:
        return self.func(*args).definition()

    _eval_rewrite_as_Piecewise = _eval_rewrite_as_exp

    def _eval_rewrite_as_tractable(self, *args: sympy.Expr, **hints: Any) -> sympy.Expr:
        return self.func(*args).generic()

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        return self.generic()._eval_nseries(x, n + 1, logx, cdir)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        return self.generic().as_leading_term(x, logx=logx, cdir=cdir)

    def _slope(self, argindex: int, at_singular_point: sympy.Expr) -> sympy.Expr:
        variables = sympy.symbols("x length", cls=sympy.Dummy)
        slope = self.func(*variables).generic().diff(variables[argindex - 1])
        slope = slope.xreplace(dict(zip(variables, self.args, strict=True)))
        return seams.Piecewise(
            (at_singular_point, sympy.Eq(self.args[0], self.singular_point)), (slope, True)
        )


class DecayIntegral(_Accumulation):
    """∫ exp(-rate·x) dx from 0 to ``length``: (1 - exp(-rate·length))/rate, and ``length`` at rate 0.

    The length is not negative, and may be infinite if the rate is positive.
    """

    tex = r"\mathcal{E}"
    monotone = (-1, 1)
    singular_point = 0

    @classmethod
    def eval(cls, rate: sympy.Expr, length: sympy.Expr) -> sympy.Expr | None:
        if rate.is_zero or length.is_zero:
            return length
        if length is sympy.oo:
            return sympy.Piecewise((1 / rate, rate > 0), (sympy.oo, True))
        return None

    def domain(self) -> sympy.Basic:
        return self.args[1] >= 0

    def generic(self) -> sympy.Expr:
        rate, length = self.args
        return (1 - sympy.exp(-rate * length)) / rate

    def exact(self) -> sympy.Expr:
        return self.definition()

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        rate, length = self.args
        return self._slope(1, -(length**2) / 2) if argindex == 1 else sympy.exp(-rate * length)

    def _eval_rewrite_as_Integral(self, rate: sympy.Expr, length: sympy.Expr, **_: Any) -> sympy.Expr:
        x = sympy.Dummy("x", real=True)
        return sympy.Integral(sympy.exp(-rate * x), (x, 0, length))

    @staticmethod
    def array(rate: Doubles, length: Doubles) -> Doubles:
        exponent = -rate * length
        value = np.where(exponent < -40, 1 / rate, length * scipy.special.exprel(exponent))
        return np.where(length >= 0, np.where(rate == 0, length, value), np.nan)

    @staticmethod
    def ball(rate: arb, length: arb) -> arb:
        if not length.is_finite():
            return 1 / rate if rate > 0 and length > 0 else arb.nan()
        return length * _exprel_ball(-rate * length) if length >= 0 else arb.nan()


class GeometricSum(_Accumulation):
    """Σ ratio^k for k below ``count``: (1 - ratio^count)/(1 - ratio), and ``count`` at ratio 1.

    Neither argument is negative; the count need not be whole.
    """

    tex = r"\mathcal{G}"
    singular_point = 1

    @classmethod
    def eval(cls, ratio: sympy.Expr, count: sympy.Expr) -> sympy.Expr | None:
        if (ratio - 1).is_zero or count.is_zero or count is sympy.S.One:
            return count
        if count is sympy.oo:
            return sympy.Piecewise((1 / (1 - ratio), ratio < 1), (sympy.oo, True))
        return sympy.S.One if ratio.is_zero and count.is_positive else None

    def domain(self) -> sympy.Basic:
        ratio, count = self.args
        return sympy.And(ratio >= 0, count >= 0)

    def generic(self) -> sympy.Expr:
        ratio, count = self.args
        return (1 - ratio**count) / (1 - ratio)

    def exact(self) -> sympy.Expr:
        ratio, count = self.args
        if (
            ratio.is_Rational
            and count.is_Rational
            and count * max(ratio.p, ratio.q).bit_length() > MAX_EXACT_BITS
        ):
            raise OverflowError(f"a geometric sum of {count} terms is a fraction of millions of digits")
        return self.definition()

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        count = self.args[1]
        return self._slope(argindex, count * (count - 1) / 2 if argindex == 1 else sympy.S.One)

    def _eval_rewrite_as_Sum(self, ratio: sympy.Expr, count: sympy.Expr, **_: Any) -> sympy.Expr | None:
        k = sympy.Dummy("k", integer=True, nonnegative=True)
        return None if count.is_integer is False else sympy.Sum(ratio**k, (k, 0, count - 1))

    @staticmethod
    def array(ratio: Doubles, count: Doubles) -> Doubles:
        exponent = count * np.log(ratio)
        rise = np.where(np.abs(exponent) < 1, np.expm1(exponent), ratio**count - 1)
        value = np.where((ratio == 1) | (count == 0), count, rise / (ratio - 1))
        return np.where((ratio >= 0) & (count >= 0), value, np.nan)

    @staticmethod
    def ball(ratio: arb, count: arb) -> arb:
        if not (ratio >= 0 and count >= 0):
            return arb.nan()
        if not count.is_finite():
            return 1 / (1 - ratio) if ratio < 1 else arb.nan()
        if ratio.is_zero():
            return arb(1) if count > 0 else arb(0).union(arb(0 if count.is_zero() else 1))
        logarithm = ratio.log()
        return count * _exprel_ball(count * logarithm) / _exprel_ball(logarithm)
