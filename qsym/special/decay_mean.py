"""The mean of a truncated exponential law, through its removable singularity."""

from typing import Any

import numpy as np
import sympy
from flint import arb

from qsym.special import seams
from qsym.special.base import Doubles, SpecialFunction

# 1/x - 1/(e^x - 1) = 1/2 + x·(a polynomial in x²), whose coefficients come from Bernoulli's numbers.
_SERIES = (1 / -47_900_160, 1 / 1_209_600, 1 / -30_240, 1 / 720, 1 / -12)
_SERIES_RADIUS = 0.25


class DecayMean(SpecialFunction):
    """The mean of the density proportional to exp(-rate·x) on [0, ``length``].

    It is 1/rate - length/(exp(rate·length) - 1), and length/2 at rate 0. The length is not negative,
    and may be infinite if the rate is positive.
    """

    nargs = 2
    tex = r"\mathcal{M}"
    monotone = (-1, 1)

    @classmethod
    def eval(cls, rate: sympy.Expr, length: sympy.Expr) -> sympy.Expr | None:
        if rate.is_zero or length.is_zero:
            return length / 2
        if length is sympy.oo:
            return sympy.Piecewise((1 / rate, rate > 0), (sympy.oo, True))
        return None

    def domain(self) -> sympy.Basic:
        return self.args[1] >= 0

    def generic(self) -> sympy.Expr:
        """The closed form away from the removable singularity."""
        rate, length = self.args
        return 1 / rate - length / (sympy.exp(rate * length) - 1)

    def _by_cases(self, at_singularity: sympy.Expr, elsewhere: sympy.Expr) -> sympy.Expr:
        rate, length = self.args
        return seams.Piecewise((at_singularity, sympy.Eq(rate, 0) | sympy.Eq(length, 0)), (elsewhere, True))

    def definition(self) -> sympy.Expr:
        return self._by_cases(self.args[1] / 2, self.generic())

    def exact(self) -> sympy.Expr:
        return self.definition()

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        variables = sympy.symbols("rate length", cls=sympy.Dummy)
        slope = DecayMean(*variables).generic().diff(variables[argindex - 1])
        at_singularity = -(self.args[1] ** 2) / 12 if argindex == 1 else sympy.S.Half
        return self._by_cases(at_singularity, slope.xreplace(dict(zip(variables, self.args, strict=True))))

    def _eval_rewrite_as_tractable(self, *args: sympy.Expr, **_: Any) -> sympy.Expr:
        return DecayMean(*args).generic()

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        return self.generic()._eval_nseries(x, n + 2, logx, cdir)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        return self.generic().as_leading_term(x, logx=logx, cdir=cdir)

    @staticmethod
    def array(rate: Doubles, length: Doubles) -> Doubles:
        x = rate * length
        near = length * (0.5 + x * np.polyval(_SERIES, x * x))
        far = 1 / rate - np.where(x > 50, 0, length / np.expm1(x))
        return np.where(length >= 0, np.where(np.abs(x) < _SERIES_RADIUS, near, far), np.nan)

    @staticmethod
    def ball(rate: arb, length: arb) -> arb:
        if not length.is_finite():
            return 1 / rate if rate > 0 and length > 0 else arb.nan()
        if not length >= 0:
            return arb.nan()
        x = rate * length
        if abs(x) > 1:
            return 1 / rate - length / x.expm1()
        return length * (-x).hypgeom_1f1(2, 3) / (2 * (-x).hypgeom_1f1(1, 2))
