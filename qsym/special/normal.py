"""The standard normal density and cdf, and their ratio."""

import math
from typing import Any

import numpy as np
import scipy
import sympy
from flint import arb

from qsym.special.base import Doubles, SpecialFunction


class _NormalFunction(SpecialFunction):
    nargs = 1
    rounds_exponent = False  # see _half_square_exp

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[0].is_real else None

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> sympy.Expr | None:
        if rule in (sympy.erfc, sympy.erf, sympy.exp, sympy.uppergamma):
            return self.func(*args).definition().rewrite(rule)
        return None

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        at_zero = self.args[0].limit(x, 0, "-" if cdir == -1 else "+")
        if at_zero.is_finite is False or at_zero.has(sympy.oo, -sympy.oo, sympy.AccumBounds):
            raise sympy.PoleError(f"{self} has no leading power")  # SymPy then uses the tractable form
        return self.func(at_zero)

    _eval_nseries = sympy.Function._eval_nseries  # these are smooth at 0 too


def _half_square_exp(x: Any, sign: int, xp: Any) -> Any:
    """exp(±x²/2), with x split so that the large part of the square is exact."""
    head = xp.trunc(x * 64) / 64
    return xp.exp(sign * head * head / 2) * xp.exp(sign * (x - head) * (x + head) / 2)


class NormalPDF(_NormalFunction):
    """φ(x)."""

    tex = r"\varphi"

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        if x.is_zero:
            return 1 / sympy.sqrt(2 * sympy.pi)
        if x in (sympy.oo, -sympy.oo):
            return sympy.S.Zero
        return cls(-x) if x.could_extract_minus_sign() else None

    def definition(self) -> sympy.Expr:
        return sympy.exp(-(self.args[0] ** 2) / 2) / sympy.sqrt(2 * sympy.pi)

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return -self.args[0] * self

    @staticmethod
    def array(x: Doubles) -> Doubles:
        density: Doubles = _half_square_exp(np.clip(x, -40, 40), -1, np) / math.sqrt(2 * math.pi)
        return density

    @staticmethod
    def ball(x: arb) -> arb:
        near, far = (_density_ball(end) for end in (x.abs_lower(), x.abs_upper()))
        return near.union(far)


def erfc_ball(x: arb) -> arb:
    # Far out, Arb's own bound on the effect of the radius is too loose by thousands of digits.
    return x.lower().erfc().union(x.upper().erfc()) if x > 100 else x.erfc()


def _density_ball(x: arb) -> arb:
    return (-x * x / 2).exp() / (2 * arb.pi()).sqrt()


class NormalCDF(_NormalFunction):
    """Φ(x)."""

    tex = r"\Phi"
    monotone = (1,)

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return {sympy.S.Zero: sympy.S.Half, sympy.oo: sympy.S.One, -sympy.oo: sympy.S.Zero}.get(x)

    def definition(self) -> sympy.Expr:
        return sympy.erfc(-self.args[0] / sympy.sqrt(2)) / 2

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return NormalPDF(self.args[0])

    def _eval_rewrite_as_Integral(self, x: sympy.Expr, **_: Any) -> sympy.Expr:
        t = sympy.Dummy("t", real=True)
        return sympy.Integral(NormalPDF(t).definition(), (t, -sympy.oo, x))

    @staticmethod
    def array(x: Doubles) -> Doubles:
        # SciPy's own lower tail carries the rounding of x²/2, which costs three digits.
        return np.where(
            x < -1, MillsRatio.array(np.minimum(x, 0)) * NormalPDF.array(x), scipy.special.ndtr(x)
        )

    @staticmethod
    def ball(x: arb) -> arb:
        return erfc_ball(-x / arb(2).sqrt()) / 2


class MillsRatio(_NormalFunction):
    """M(x) = Φ(x)/φ(x), as in Whitt (2004). The ratio that Mills tabulated is M(-x)."""

    tex = "M"
    monotone = (1,)

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return {sympy.S.Zero: sympy.sqrt(sympy.pi / 2), sympy.oo: sympy.oo, -sympy.oo: sympy.S.Zero}.get(x)

    def definition(self) -> sympy.Expr:
        x = self.args[0]
        return sympy.sqrt(sympy.pi / 2) * sympy.exp(x**2 / 2) * sympy.erfc(-x / sympy.sqrt(2))

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 1 + self.args[0] * self

    def _eval_rewrite_as_NormalCDF(self, x: sympy.Expr, **_: Any) -> sympy.Expr:
        return NormalCDF(x) / NormalPDF(x)

    def _eval_rewrite_as_Integral(self, x: sympy.Expr, **_: Any) -> sympy.Expr:
        t = sympy.Dummy("t", positive=True)
        return sympy.Integral(sympy.exp(x * t - t**2 / 2), (t, 0, sympy.oo))

    @staticmethod
    def array(x: Doubles) -> Doubles:
        rising = scipy.special.ndtr(x) * math.sqrt(2 * math.pi) * _half_square_exp(np.clip(x, 0, 40), 1, np)
        ratio: Doubles = np.where(
            x > 1, rising, math.sqrt(math.pi / 2) * scipy.special.erfcx(-x / math.sqrt(2))
        )
        return ratio

    @staticmethod
    def ball(x: arb) -> arb:
        if x < -1000:  # where erfc and the exponential leave Arb's range, their product does not
            return (x * x / 2).hypgeom_u(0.5, 0.5) / arb(2).sqrt()
        return NormalCDF.ball(x) / _density_ball(x)
