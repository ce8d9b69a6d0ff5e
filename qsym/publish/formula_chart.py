"""A formula or expression against one parameter, in families."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from qsym.core.arguments import bind, is_array
from qsym.core.errors import DomainError, InputError, LimitError
from qsym.core.evaluator import as_doubles
from qsym.core.formula import Formula
from qsym.core.lambdify import lambdify
from qsym.core.numbers import short_text, to_exact
from qsym.core.parameter import Parameter
from qsym.core.text import expression_text
from qsym.publish.chart import Chart, Curve, plain

MAX_CURVES = 21
_POINTS = 400


def formula_chart(
    subject: Formula | sympy.Expr, against: str, values: Mapping[str, Any], *, log_x: bool, log_y: bool
) -> Chart:
    """``values[against]`` is a pair (low, high), or else the points. Other sequences make families."""
    parameters, function = _parameters_and_function(subject)
    owner = subject.name if isinstance(subject, Formula) else "the expression"
    if against not in parameters:
        bind(owner, list(parameters), (), {against: None})
    axis = parameters[against]
    values = {against: axis.typical, **values}
    bind(owner, list(parameters), (), values)
    x = _points(axis, values[against], log_x)
    families = {
        name: [float(to_exact(item, name)) for item in (value if is_array(value) else [value])]
        for name, value in values.items()
        if name != against
    }
    if not 0 < np.prod([len(family) for family in families.values()]) <= MAX_CURVES:
        raise LimitError(f"a plot takes from 1 to {MAX_CURVES} curves.")

    def describe(setting: Mapping[str, float], varying: bool) -> str:
        shown = (name for name in setting if (len(families[name]) > 1) == varying)
        return ", ".join(f"${parameters[name].tex} = {_number(setting[name])}$" for name in shown)

    curves = []
    for combination in itertools.product(*families.values()):
        setting = dict(zip(families, combination, strict=True))
        y = function({against: x, **setting}, "nan")
        if np.isnan(y).all():
            function({against: x[0], **setting}, "raise")  # for the formula's own account of what is wrong
        curves.append(
            Curve(describe(setting, True), x.tolist(), y.tolist(), "points" if axis.integer else "line")
        )
    if log_y and not any(value > 0 for curve in curves for value in curve.y):
        raise DomainError("a logarithmic axis needs positive values, and there are none.")
    x_label = f"{plain(axis.meaning[:1].upper() + axis.meaning[1:])}, " * bool(axis.meaning) + f"${axis.tex}$"
    if not isinstance(subject, Formula):
        return Chart(
            plain(expression_text(subject)), describe(setting, False), x_label, "Value", curves, log_x, log_y
        )
    kind = "" if subject.kind == "exact" else subject.kind.value
    notes = filter(None, [describe(setting, False), kind, plain(str(subject.source or ""))])
    title = plain(subject.summary.partition(". ")[0].removesuffix(".") or subject.name)
    arguments = ", ".join(parameter.tex for parameter in subject.parameters)
    y_label = f"${subject.symbol}({arguments})$" if subject.symbol else plain(subject.signature)
    return Chart(title, "; ".join(notes), x_label, y_label, curves, log_x, log_y)


def _parameters_and_function(subject: Any) -> tuple[dict[str, Parameter], Callable[[Any, Any], Any]]:
    if isinstance(subject, Formula):
        return {p.name: p for p in subject.parameters}, lambda point, policy: subject(
            **point, on_invalid=policy
        )
    if not isinstance(subject, sympy.Expr):
        raise InputError("what is plotted must be a formula or a SymPy expression.")
    names = sorted(symbol.name for symbol in subject.free_symbols)
    parameters = {name: Parameter(name, "", tex=_safe_tex(name)) for name in names}
    return parameters, lambda point, policy: lambdify(names, subject, on_invalid=policy)(**point)


def _safe_tex(name: str) -> str:
    if name.isascii() and name.isalnum():
        return str(sympy.latex(sympy.Symbol(name)))
    return r"\mathrm{" + "".join(c if c.isalnum() else r"\_" for c in name) + "}"


def _number(value: float) -> str:
    return r"\infty" if value == np.inf else short_text(float(f"{value:.6g}"))


def _points(axis: Parameter, span: Sequence[Any], logarithmic: bool) -> Any:
    if not is_array(span):
        raise InputError(f"{axis.name} is plotted along the axis, so it needs a range (low, high).")
    points = as_doubles(span, axis.name).ravel()
    if points.size < 2 or not np.isfinite(points).all() or points.min() == points.max():
        raise InputError(f"the range of {axis.name} needs two different finite ends.")
    if logarithmic and points.min() <= 0:
        raise DomainError(f"a logarithmic axis needs {axis.name} > 0.")
    if points.size == 2:
        low, high = points
        points = np.geomspace(low, high, _POINTS) if logarithmic else np.linspace(low, high, _POINTS)
        return np.unique(np.round(points)) if axis.integer else points
    return points
