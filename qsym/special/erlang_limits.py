"""Series of Erlang B, from which SymPy takes its limits.

They cover finite arguments, a → 0, a → ∞ and s → ∞. Where s and a grow together there is no series
in powers, and SymPy leaves the limit unevaluated.
"""

from typing import Any

import sympy

from qsym.special.base import taylor_series


class _PoissonExcess(sympy.Function):
    """P(N > s)/P(N = s) for a Poisson N of mean a, as a function of (1/s, a)."""

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        inverse, a = self.args
        count = max(int(n), 1) + 1
        terms = (
            sympy.prod(a * inverse / (1 + j * inverse) for j in range(1, k + 1)) for k in range(1, count)
        )
        return sympy.Add(*terms)._eval_nseries(x, n, logx, cdir) + _order_of(inverse**count, x, logx)

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        inverse, a = self.args
        return (a * inverse).as_leading_term(x, logx=logx, cdir=cdir)


def _order_of(expr: sympy.Expr, x: sympy.Symbol, logx: Any) -> sympy.Expr:
    return sympy.Order(expr.as_leading_term(x, logx=logx), x)


def _ends(function: sympy.Expr, x: sympy.Symbol, cdir: int) -> list[sympy.Expr]:
    return [arg.limit(x, 0, "-" if cdir == -1 else "+") for arg in function.args]


def _is_ordinary(s: sympy.Expr, a: sympy.Expr) -> bool:
    return not a.is_zero and not sympy.Tuple(s, a).has(
        sympy.oo, -sympy.oo, sympy.zoo, sympy.AccumBounds, sympy.Limit
    )


def tractable_erlang_b(function: sympy.Expr, variable: sympy.Symbol | None) -> sympy.Expr:
    s, a = function.args
    if variable is not None and s.has(variable) and a.has(variable):
        raise sympy.PoleError(f"{function} has no series where both arguments vary")
    if variable is None or a.has(variable) or s.limit(variable, sympy.oo) is not sympy.oo:
        return function
    term = sympy.exp(s * sympy.log(a) - a - sympy.loggamma(s + 1))
    return term / (1 - term * _PoissonExcess(1 / s, a))


def leading_term_of_erlang_b(function: sympy.Expr, x: sympy.Symbol, logx: Any, cdir: int) -> sympy.Expr:
    s, a = function.args
    s_end, a_end = _ends(function, x, cdir)
    if _is_ordinary(s_end, a_end):
        return function.func(s_end, a_end)
    if not s.has(x) and a_end is sympy.oo:
        return sympy.S.One
    if not s.has(x) and a_end.is_zero:
        return a.as_leading_term(x, logx=logx, cdir=cdir) ** s / sympy.gamma(s + 1)
    raise sympy.PoleError(f"{function} has no leading power of {x}")


def series_of_erlang_b(function: sympy.Expr, x: sympy.Symbol, n: int, logx: Any, cdir: int) -> sympy.Expr:
    s, a = function.args
    s_end, a_end = _ends(function, x, cdir)
    count = max(int(n), 1)
    if _is_ordinary(s_end, a_end):
        return taylor_series(function, x, n)
    if not s.has(x) and a_end is sympy.oo:
        inverse = sympy.Add(*(sympy.ff(s, k) / a**k for k in range(count)))
        return (1 / inverse)._eval_nseries(x, n, logx, cdir) + _order_of(a**-count, x, logx)
    if s.is_number and a_end.is_zero:
        lower_gamma = sum(
            (-1) ** k * a ** (s + 1 + k) / (sympy.factorial(k) * (s + 1 + k)) for k in range(count)
        )
        value = a**s * sympy.exp(-a) / (sympy.gamma(s + 1) - lower_gamma)
        return value._eval_nseries(x, n, logx, cdir) + _order_of(a ** (s + count), x, logx)
    raise sympy.PoleError(f"{function} has no series in powers of {x}")
