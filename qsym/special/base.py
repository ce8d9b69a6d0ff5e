"""What every special function shares: one SymPy class, with a kernel for each arithmetic."""

from collections.abc import Sequence
from typing import Any, ClassVar

import mpmath
import numpy as np
import sympy
from flint import arb, ctx
from numpy.typing import NDArray

from qsym.special.balls import refine, to_ball, to_mpf

Doubles = NDArray[np.float64]


class SpecialFunction(sympy.Function):
    """A real function that stays compact in SymPy and is stable in every arithmetic.

    A subclass gives ``definition``, ``fdiff`` and the kernels ``array`` and ``ball``, and may give
    ``domain``, ``exact`` and a faster ``scalar``. Kernels return NaN outside the domain.
    """

    #: The function's letter in LaTeX.
    tex: ClassVar[str]
    #: For each argument, 1 if the function never falls in it and -1 if it never rises.
    monotone: ClassVar[tuple[int, ...] | None] = None
    #: Whether a tiny or huge value in doubles is the exponential of a rounded number, and so loses digits.
    rounds_exponent: ClassVar[bool] = True
    #: What it means when the arguments are outside the domain.
    outside_domain: ClassVar[str] = "is outside the function's domain"

    def definition(self) -> sympy.Expr:
        """The same value in SymPy's own functions."""
        raise NotImplementedError

    def domain(self) -> sympy.Basic:
        """The condition on the arguments under which the function has a value."""
        return sympy.true

    def exact(self) -> sympy.Expr:
        """The simplest exact form at exact arguments. Raises OverflowError if that is too long."""
        return self

    @staticmethod
    def array(*args: Any) -> Doubles:
        """The kernel for NumPy arrays of doubles, which broadcast."""
        raise NotImplementedError

    @classmethod
    def scalar(cls, *args: Any) -> float:
        """The kernel for Python floats."""
        with np.errstate(all="ignore"):
            return float(cls.array(*map(np.asarray, args)))

    @staticmethod
    def ball(*args: Any) -> arb:
        """The kernel for narrow balls, at the working precision."""
        raise NotImplementedError

    @classmethod
    def enclose(cls, *args: arb) -> arb:
        """A ball that holds every value on the balls ``args``, which may be wide."""
        if cls.monotone is None or not any(_is_wide(ball) for ball in args):
            return cls.ball(*args)
        low, high = (
            cls.ball(
                *(x.upper() if way == side else x.lower() for x, way in zip(args, cls.monotone, strict=True))
            )
            for side in (-1, 1)
        )
        return low.union(high)

    @classmethod
    def _should_evalf(cls, arg: sympy.Basic) -> int:
        return -1  # SymPy would otherwise cut a call with one Float argument to that Float's precision

    def _eval_is_real(self) -> bool | None:
        return True if self._has_real_value() else None

    def _has_real_value(self) -> bool:
        return all(arg.is_real for arg in self.args) and self.domain() is sympy.true

    def _eval_evalf(self, prec: int) -> sympy.Float | None:
        if not all(arg.is_number for arg in self.args):
            return None
        value = self.to_precision([_BallSource(arg) for arg in self.args], prec)
        return None if value is None else sympy.Float(value, precision=prec)

    @classmethod
    def to_precision(cls, args: Sequence[Any], bits: int) -> mpmath.mpf | None:
        """The value to ``bits`` of precision, or None if there is none."""

        def compute() -> list[arb]:
            return [cls.ball(*(x.ball() if isinstance(x, _BallSource) else to_ball(x) for x in args))]

        balls = refine(compute, bits + 10, extra_bits=2_560)
        return None if balls is None else to_mpf(balls[0], bits)

    def doit(self, **hints: Any) -> sympy.Expr:
        """Also gives the value at moderate rational arguments, where that is rational."""
        call = super().doit(**hints)
        if not isinstance(call, SpecialFunction) or not all(map(_is_short_rational, call.args)):
            return call
        try:
            value = call.exact() if call.domain() is sympy.true else call
        except OverflowError:
            return call
        return value if value.is_Rational else call

    def _eval_expand_func(self, **_: Any) -> sympy.Expr:
        return self.exact() if self.exact() != self else self.definition()

    def _eval_rewrite_as_tractable(self, *args: sympy.Expr, **hints: Any) -> sympy.Expr:
        return self.func(*args).definition().rewrite("tractable", **hints)

    def _interior_point(self, x: sympy.Symbol, cdir: int) -> sympy.Expr:
        """The call at x = 0, if it is smooth there. SymPy would assume that it is."""
        ends = [arg.limit(x, 0, "-" if cdir == -1 else "+") for arg in self.args]
        moving = [end for arg, end in zip(self.args, ends, strict=True) if arg.has(x)]
        if not all(end.is_real and not end.is_zero and not end.has(sympy.AccumBounds) for end in moving):
            raise sympy.PoleError(f"{self} has no known series in {x}")
        return self.func(*ends)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        return self._interior_point(x, cdir)

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        self._interior_point(x, cdir)
        return taylor_series(self, x, n)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        arguments = ", ".join(printer._print(arg) for arg in self.args)
        call = rf"{self.tex}\left({arguments}\right)"
        return call if exp is None else f"{call}^{{{exp}}}"

    def _code(self, printer: Any, arithmetic: str) -> str:
        cls = type(self)
        kernel = printer._module_format(f"qsym.special.lambdified.{cls.__name__}_in_{arithmetic}")
        return f"{kernel}({', '.join(printer._print(arg) for arg in self.args)})"

    def _numpycode(self, printer: Any) -> str:
        return self._code(printer, "numpy")

    def _pythoncode(self, printer: Any) -> str:
        return self._code(printer, "numpy")

    def _mpmathcode(self, printer: Any) -> str:
        return self._code(printer, "mpmath")


def taylor_series(function: sympy.Expr, x: sympy.Symbol, n: int) -> sympy.Expr:
    count = max(int(n), 1)
    series = sympy.Add(*(function.diff(x, k).subs(x, 0) * x**k / sympy.factorial(k) for k in range(count)))
    if series.has(sympy.nan, sympy.zoo) or any(
        term.is_infinite for term in sympy.Add.make_args(series.subs(x, 1))
    ):
        raise sympy.PoleError(f"{function} has no series in powers of {x}")
    return series + sympy.Order(x**count, x)


def _is_short_rational(number: sympy.Basic) -> bool:
    return bool(number.is_Rational and abs(number) <= 1_000 and number.q < 10**20)


def _is_wide(ball: arb) -> bool:
    return not ball.is_exact() and ball.rel_accuracy_bits() < ctx.prec // 2


class _BallSource:
    """A SymPy number, which gives a ball at whatever the working precision is."""

    def __init__(self, number: sympy.Expr) -> None:
        self.number = number

    def ball(self) -> arb:
        if self.number is sympy.oo:
            return arb.pos_inf()
        if self.number.is_Rational or self.number.is_Float:
            return to_ball(self.number)
        try:
            value = self.number.evalf(ctx.dps + 10, strict=True)
        except sympy.PrecisionExhausted:
            return arb.nan()
        return to_ball(value) * arb(1, arb(2) ** -ctx.prec) if value.is_Number else arb.nan()
