"""Erlang's loss and delay functions, for a real number of servers."""

import math
from typing import Any

import numpy as np
import sympy
from flint import arb, fmpq

from qsym.special.base import Doubles, SpecialFunction
from qsym.special.erlang_balls import erlang_b_ball, erlang_b_rational
from qsym.special.erlang_doubles import erlang_b_array, erlang_b_scalar

# One variable for every derivative, so that equal derivatives are equal expressions.
_T = sympy.Dummy("t", positive=True)


class _ErlangFunction(SpecialFunction):
    nargs = 2
    monotone = (-1, 1)

    def _eval_is_nonnegative(self) -> bool | None:
        return True if self._has_real_value() else None

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[1].is_positive and self._has_real_value() else None

    def _eval_rewrite_as_uppergamma(self, *args: sympy.Expr, **_: Any) -> sympy.Expr:
        return self.func(*args).definition()


class ErlangB(_ErlangFunction):
    """B(s, a) = a^s e^-a / Γ(s + 1, a) for s ≥ 0 and a ≥ 0, with B(0, 0) = 1.

    Rewrites to ``Sum`` (for whole s), ``Integral`` (Jagerman, 1974) and ``uppergamma``.
    """

    tex = "B"
    scalar = staticmethod(erlang_b_scalar)
    array = staticmethod(erlang_b_array)
    ball = staticmethod(erlang_b_ball)

    @classmethod
    def eval(cls, s: sympy.Expr, a: sympy.Expr) -> sympy.Expr | None:
        if s is sympy.oo and a is sympy.oo:
            return sympy.nan
        if (s.is_zero and not a.is_negative) or (a is sympy.oo and s.is_finite is not False):
            return sympy.S.One
        if (a.is_zero and s.is_positive) or (s is sympy.oo and a.is_finite is not False):
            return sympy.S.Zero
        return None

    def domain(self) -> sympy.Basic:
        s, a = self.args
        return sympy.And(s >= 0, a >= 0)

    def definition(self) -> sympy.Expr:
        s, a = self.args
        # Left alone, uppergamma would build every term of a whole order.
        return a**s * sympy.exp(-a) / sympy.uppergamma(s + 1, a, evaluate=False)

    def exact(self) -> sympy.Expr:
        s, a = self.args
        if s.is_Integer and s > 0:
            if a.is_Rational and a > 0:
                value = erlang_b_rational(int(s), fmpq(a.p, a.q))
                return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))
            if s <= 100 and not a.is_Rational:
                return self.rewrite(sympy.Sum).doit()
        return self

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        s, a = self.args
        if argindex == 2:
            return self * (s / a - 1 + self)
        return -(self**2) * _slope_of_inverse_loss(s, a)

    def _eval_rewrite_as_Sum(self, s: sympy.Expr, a: sympy.Expr, **_: Any) -> sympy.Expr | None:
        if s.is_integer is False:
            return None
        k = sympy.Dummy("k", integer=True, nonnegative=True)
        return a**s / sympy.factorial(s) / sympy.Sum(a**k / sympy.factorial(k), (k, 0, s))

    def _eval_rewrite_as_Integral(self, s: sympy.Expr, a: sympy.Expr, **_: Any) -> sympy.Expr:
        t = sympy.Dummy("t", positive=True)
        return 1 / sympy.Integral(_jagerman_integrand(s, a, t), (t, 0, sympy.oo))

    def _eval_rewrite_as_tractable(self, *args: sympy.Expr, **hints: Any) -> sympy.Expr:
        from qsym.special.erlang_limits import tractable_erlang_b

        return tractable_erlang_b(self.func(*args), hints.get("limitvar"))

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        from qsym.special.erlang_limits import leading_term_of_erlang_b

        return leading_term_of_erlang_b(self, x, logx, cdir)

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        from qsym.special.erlang_limits import series_of_erlang_b

        return series_of_erlang_b(self, x, n, logx, cdir)


def _jagerman_integrand(s: sympy.Expr, a: sympy.Expr, t: sympy.Symbol) -> sympy.Expr:
    return a * (1 + t) ** s * sympy.exp(-a * t)


def _slope_of_inverse_loss(s: sympy.Expr, a: sympy.Expr) -> sympy.Expr:
    """The derivative of 1/B in s."""
    return sympy.Integral(_jagerman_integrand(s, a, _T) * sympy.log(1 + _T), (_T, 0, sympy.oo))


def _delay_from_loss(s: Any, a: Any, loss: Any) -> Any:
    """C from B in any arithmetic. In doubles s - a is exact where it is small; 1 - a/s is not."""
    return s * loss / ((s - a) + a * loss)


class ErlangC(_ErlangFunction):
    """C(s, a) = s B / (s - a + a B) for 0 ≤ a < s. Rewrites to ``ErlangB`` and all that it rewrites to."""

    tex = "C"
    outside_domain = "has a negative load or an unstable queue"

    @classmethod
    def eval(cls, s: sympy.Expr, a: sympy.Expr) -> sympy.Expr | None:
        if a is sympy.oo:
            return sympy.nan
        if (a.is_zero and s.is_positive) or s is sympy.oo:
            return sympy.S.Zero
        return None

    @staticmethod
    def scalar(s: float, a: float) -> float:
        return _delay_from_loss(s, a, erlang_b_scalar(s, a)) if a < s else math.nan

    @staticmethod
    def array(s: Doubles, a: Doubles) -> Doubles:
        return np.where(a < s, _delay_from_loss(s, a, erlang_b_array(s, a)), np.nan)

    @staticmethod
    def ball(s: arb, a: arb) -> arb:
        return _delay_from_loss(s, a, erlang_b_ball(s, a)) if a < s else arb.nan()

    def domain(self) -> sympy.Basic:
        s, a = self.args
        return sympy.And(a >= 0, a < s)

    def through_loss(self) -> sympy.Expr:
        s, a = self.args
        return _delay_from_loss(s, a, ErlangB(s, a))

    def _while_stable(self, x: sympy.Symbol, end: Any, cdir: int) -> sympy.Expr:
        """The form in B, for x near ``end``. That form would have a value for an unstable queue too."""
        s, a = self.args
        if (a - s).limit(x, end, "-" if cdir == -1 else "+").is_extended_positive:
            raise sympy.PoleError(f"{self} {self.outside_domain} there")
        return self.through_loss()

    def definition(self) -> sympy.Expr:
        return self.through_loss().rewrite(sympy.uppergamma)

    def exact(self) -> sympy.Expr:
        s, a = self.args
        loss = ErlangB(s, a)
        if isinstance(loss, ErlangB) and self.domain() is not sympy.false and (value := loss.exact()) != loss:
            return _delay_from_loss(s, a, value)
        return self

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        # In terms of C itself, so that the derivative has no value for an unstable queue either.
        s, a = self.args
        if argindex == 2:
            return self * (s / a - 1 + (1 - self) / (s - a))
        return -self * (a * (1 - self) / (s * (s - a)) + self * (1 - a / s) * _slope_of_inverse_loss(s, a))

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> sympy.Expr | None:
        if rule is ErlangB:
            return self.func(*args).through_loss()
        return self.func(*args).through_loss().rewrite(rule) if rule in (sympy.Sum, sympy.Integral) else None

    def _eval_rewrite_as_tractable(self, *args: sympy.Expr, **hints: Any) -> sympy.Expr:
        call, variable = self.func(*args), hints.get("limitvar")
        form = call.through_loss() if variable is None else call._while_stable(variable, sympy.oo, 0)
        return form.rewrite("tractable", **hints)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        return self._while_stable(x, 0, cdir).as_leading_term(x, logx=logx, cdir=cdir)

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        return self._while_stable(x, 0, cdir)._eval_nseries(x, n, logx, cdir)
