"""The queueing models that staffing searches over.

A model gives each measure for s servers: ``late`` (one less the ``service_level``), ``wait``, ``delay``,
``blocking``, ``abandonment`` and ``occupancy``. Time is in mean service times.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
import sympy

from qsym.core.errors import PrecisionError
from qsym.core.evaluator import DoubleEvaluator
from qsym.core.formula import Formula, Kind
from qsym.core.inverse_balls import excess
from qsym.formulas import erlang
from qsym.formulas.erlang import a, m, s, t
from qsym.special.base import SpecialFunction

Values = Mapping[str, Any]
theta, z, v = sympy.symbols("theta z v", real=True)


class Model:
    name: str
    kind = Kind.EXACT
    #: Whether every arrival is served, so that occupancy is a/s and the queue needs a < s.
    is_lossless: bool
    #: Whether s may be any real number.
    is_continuous = True
    #: The same queue as the square-root rule sees it.
    rule: "Model | None" = None

    def measure(self, name: str, servers: Any, values: Values) -> Any:
        """In doubles, for numbers or arrays."""
        raise NotImplementedError

    def for_search(self, name: str, values: Values, least_limit: float) -> Callable[[Any], Any]:
        """A measure as a function of the servers, accurate where it is ``least_limit`` or more."""
        return lambda servers: self.measure(name, servers, values)

    def exceeds(self, name: str, servers: Fraction, values: Values, limit: Fraction) -> bool | None:
        """Whether a measure is above its limit, for certain. None leaves that to the doubles."""
        return None

    def confirm(self, servers: Any, values: Values) -> None:
        """Raise or warn if the model does not hold at the answer."""


class FormulaModel(Model):
    """A model whose measures are catalogue formulas."""

    def __init__(self, name: str, variability: Values | None = None) -> None:
        self.name, self.variability = name, variability or {}
        self.is_lossless = name in ("Erlang C", "diffusion approximation", "delay rule")
        self.kind = Kind.APPROXIMATION if "approximation" in name or "rule" in name else Kind.EXACT
        if name in _RULES:
            self.rule = FormulaModel(_RULES[name], variability or {"z": 1.0, "v": 1.0})

    def for_search(self, name: str, values: Values, least_limit: float) -> Callable[[Any], Any]:
        if self.name == "Erlang A" and name == "late" and least_limit < 1e-4:
            return super().for_search("padded_late", values, least_limit)
        if name == "occupancy" or self.name not in _FREE_OF_CANCELLATION:
            return super().for_search(name, values, least_limit)
        is_array = isinstance(values["a"], np.ndarray)
        unguarded = _unguarded(self.name, name, is_array)
        a, theta, t = values["a"], values.get("theta", 0.0), values.get("t", 0.0)
        z, v = self.variability.get("z", 1.0), self.variability.get("v", 1.0)

        def at_float(servers: float) -> float:
            value = unguarded(servers, a, theta, t, z, v)
            return float(value if value == value else self.measure(name, servers, values))

        def at_array(servers: Any) -> Any:
            with np.errstate(all="ignore"):
                value = unguarded(servers, a, np.asarray(theta), np.asarray(t), z, v) + 0 * servers
            if (declined := np.isnan(value)).any():
                rest = {key: x[declined] if np.ndim(x) else x for key, x in values.items()}
                value[declined] = self.measure(name, servers[declined], rest)
            return value

        return at_array if is_array else at_float

    def measure(self, name: str, servers: Any, values: Values) -> Any:
        evaluator, names = _evaluator(self.name, name)
        known = {**values, **self.variability} if self.variability else values
        arguments = [known[other] for other in names]
        if isinstance(servers, np.ndarray):
            return evaluator.array([servers, *map(np.asarray, arguments)])
        return evaluator.scalar(servers, *arguments)

    def exceeds(self, name: str, servers: Fraction, values: Values, limit: Fraction) -> bool | None:
        if self.kind is not Kind.EXACT:
            return None
        # A large system comes nearer to these two bounds than any ball can tell.
        if name == "occupancy" and values["a"] <= limit * servers:
            return False
        lost_share = limit * values.get("theta", 1) if name == "wait" else limit
        loses = ("abandonment", "late", "wait") if self.name == "Erlang A" else ("blocking",)
        if name in loses and lost_share <= 1 - servers / values["a"]:
            return True
        expr = _measures(self.name)[name]
        numbers = {**values, "s": servers}
        point = {x: sympy.Rational(numbers[x.name]) for x in sorted(expr.free_symbols, key=str)}
        gap = excess(expr, point, sympy.Rational(limit), exactly=True)
        if gap is None:
            raise PrecisionError(
                f"{float(servers):g} servers come too near a target to tell if they meet it."
            )
        return bool(gap > 0)


@cache
def formula_model(name: str) -> FormulaModel:
    return FormulaModel(name)


@cache
def _evaluator(model: str, measure: str) -> tuple[DoubleEvaluator, list[str]]:
    expr = _measures(model)[measure]
    others = sorted(expr.free_symbols - {s}, key=str)
    return DoubleEvaluator([s, *others], expr), [symbol.name for symbol in others]


@cache
def _measures(model: str) -> dict[str, sympy.Expr]:
    measures = {
        "blocking": sympy.S.Zero,
        "abandonment": sympy.S.Zero,
        "occupancy": a / s,
        **_BUILDERS[model](),
    }
    known, other = ("late", "service_level") if "late" in measures else ("service_level", "late")
    return {**measures, other: 1 - measures[known]}


@cache
def _unguarded(model: str, measure: str, for_arrays: bool) -> Callable[..., Any]:
    """A measure as plain code, without the tracking of rounding errors that takes most of the time."""
    expr = _measures(model)[measure]
    functions = {type(call) for call in expr.atoms(SpecialFunction)}
    kernels = {f"kernel_{f.__name__}": f.array if for_arrays else f.scalar for f in functions}
    for function in functions:
        expr = expr.replace(function, sympy.Function(f"kernel_{function.__name__}"))
    modules = [kernels, {"exp": np.exp, "sqrt": np.sqrt} if for_arrays else {}, "math"]
    code: Callable[..., Any] = sympy.lambdify(
        (s, a, theta, t, z, v), expr, modules, cse=True, docstring_limit=0
    )
    return code


def _at(formula: Formula, *arguments: Any) -> sympy.Expr:
    """The formula's expression without the checks of a call, which the search makes once for all."""
    return formula.call(*arguments).expanded()


def _erlang_c() -> dict[str, sympy.Expr]:
    return {
        "late": _at(erlang.mms_wait_tail, s, a, 1, t),
        "wait": _at(erlang.mms_mean_wait, s, a, 1),
        "delay": _at(erlang.erlang_c, s, a),
    }


def _without_waiting(blocking: sympy.Expr) -> dict[str, sympy.Expr]:
    nothing = dict.fromkeys(("late", "wait"), sympy.S.Zero)
    return {**nothing, "delay": blocking, "blocking": blocking, "occupancy": a * (1 - blocking) / s}


def _erlang_a() -> dict[str, sympy.Expr]:
    from qsym.formulas import abandonment

    service_level = _at(abandonment.erlang_a_service_level, s, a, theta, 1, t)
    return {
        "service_level": service_level,
        # The padding is far below any limit, and caps the digits that the subtraction can lose.
        "padded_late": 1 + sympy.Rational(1, 10**130) - service_level,
        "wait": _at(abandonment.erlang_a_mean_wait, s, a, theta, 1),
        "delay": _at(abandonment.erlang_a_delay, s, a, theta),
        "abandonment": _at(abandonment.erlang_a_abandon, s, a, theta),
        "occupancy": _at(abandonment.erlang_a_occupancy, s, a, theta),
    }


def _finite_room() -> dict[str, sympy.Expr]:
    from qsym.formulas import finite_room

    return {
        **_without_waiting(_at(erlang.mmsm_blocking, s, a, m)),
        "late": _at(finite_room.mmsm_wait_tail, s, a, m, 1, t),
        "wait": _at(finite_room.mmsm_mean_wait, s, a, m, 1),
        "delay": _at(finite_room.mmsm_delay, s, a, m),
    }


def _diffusion(size: sympy.Symbol) -> dict[str, sympy.Expr]:
    """Whitt (2004) scales spare capacity by the root of s, and the square-root rule by the root of a."""
    from qsym.formulas.diffusion import diffusion_unlimited_delay
    from qsym.formulas.diffusion_law import diffusion_conditional_tail
    from qsym.formulas.diffusion_measures import diffusion_mean_excess

    root = sympy.sqrt(size)
    beta = (s - a) / root
    delay = _at(diffusion_unlimited_delay, beta, z)
    return {
        "late": delay * _at(diffusion_conditional_tail, root * t, beta, sympy.oo, v),
        "wait": _at(diffusion_mean_excess, beta, sympy.oo, z, v) / root,
        "delay": delay,
    }


def _loss_rule() -> dict[str, sympy.Expr]:
    from qsym.formulas.diffusion import erlang_b_asymptote

    return _without_waiting(_at(erlang_b_asymptote, a, (s - a) / sympy.sqrt(a)))


def _hayward() -> dict[str, sympy.Expr]:
    from qsym.formulas.square_root import hayward_blocking

    return _without_waiting(_at(hayward_blocking, s, a, z))


def _abandonment_rule() -> dict[str, sympy.Expr]:
    from qsym.formulas import abandonment

    beta = (s - a) / sympy.sqrt(a)
    abandon = _at(abandonment.erlang_a_abandon_limit, beta, theta) / sympy.sqrt(a)
    return {
        "late": _at(abandonment.erlang_a_wait_tail_limit, beta, theta, sympy.sqrt(a) * t),
        "wait": abandon / theta,
        "delay": _at(abandonment.erlang_a_delay_limit, beta, theta),
        "abandonment": abandon,
        "occupancy": a * (1 - abandon) / s,
    }


_BUILDERS = {
    "Erlang C": _erlang_c,
    "Erlang B": lambda: _without_waiting(_at(erlang.erlang_b, s, a)),
    "Erlang A": _erlang_a,
    "M/M/s/m": _finite_room,
    "diffusion approximation": lambda: _diffusion(s),
    "Hayward approximation": _hayward,
    "delay rule": lambda: _diffusion(a),
    "loss rule": _loss_rule,
    "abandonment rule": _abandonment_rule,
}
_FREE_OF_CANCELLATION = ("Erlang C", "Erlang B", "Erlang A", "diffusion approximation", "delay rule")
_RULES = {
    "Erlang C": "delay rule",
    "diffusion approximation": "delay rule",
    "Erlang B": "loss rule",
    "Erlang A": "abandonment rule",
}
