"""Checks values against a formula's domain, in each arithmetic, and words the error."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy

from qsym.core.calls import expand_calls, substitute
from qsym.core.digits import value_as_double
from qsym.core.errors import DomainError, InputError
from qsym.core.evaluator import DoubleEvaluator, at_index, common_shape
from qsym.core.numbers import short_text
from qsym.core.parameter import Condition, Parameter
from qsym.special.base import Doubles

_DRAWS_A_POINT = 1_000


def indicator_of(relation: sympy.Basic) -> sympy.Expr:
    return sympy.Piecewise((1, relation), (0, True), evaluate=False)


class Validator:
    """The domain of the formula ``name``. Values come in the order of ``parameters``."""

    def __init__(self, name: str, parameters: Sequence[Parameter], requires: Sequence[Condition]) -> None:
        self.name, self.parameters, self.requires = name, parameters, requires
        self.symbols = [parameter.symbol for parameter in parameters]

    @cached_property
    def indicators(self) -> list[tuple[Condition, DoubleEvaluator]]:
        """Each joint condition, with a function that is 1 where it holds."""
        return [(c, DoubleEvaluator(self.symbols, indicator_of(c.relation))) for c in self.requires]

    @cached_property
    def checks(self) -> list[tuple[Parameter | Condition, sympy.Basic]]:
        """Every relation that must hold, finiteness included, each with what is at fault if it fails."""
        checks: list[tuple[Parameter | Condition, sympy.Basic]] = []
        for parameter in self.parameters:
            ends = [sympy.Gt(parameter.symbol, -sympy.oo, evaluate=False)]
            ends += [] if parameter.infinite else [sympy.Lt(parameter.symbol, sympy.oo, evaluate=False)]
            checks += [(parameter, relation) for relation in (*ends, *sympy.And.make_args(parameter.domain))]
        return checks + [(condition, condition.relation) for condition in self.requires]

    def violation(self, fault: Parameter | Condition, shown: Sequence[str]) -> DomainError:
        """The error for a failed check, given each parameter's value as text."""
        if isinstance(fault, Parameter):
            value = shown[self.parameters.index(fault)]
            rule = f"{fault.name} ({fault.meaning}) must be {fault.domain_text}"
            return DomainError(f"{self.name}: {fault.name} = {value}, but {rule}.", fault.name)
        pairs = zip(self.symbols, shown, strict=True)
        values = ", ".join(f"{symbol.name} = {text}" for symbol, text in pairs if fault.relation.has(symbol))
        why = f": {fault.why.removesuffix('.')}" if fault.why else ""
        return DomainError(f"{self.name} needs {fault.text}, but {values}{why}.")

    def check_doubles(self, values: Sequence[float]) -> None:
        for parameter, value in zip(self.parameters, values, strict=True):
            if not parameter._admits(value):
                raise self.violation(parameter, list(map(short_text, values)))
        for condition, indicator in self.indicators:
            if indicator.scalar(*values) != 1:
                raise self.violation(condition, list(map(short_text, values)))

    def outside(self, arrays: Sequence[Doubles], *, refuse: bool) -> Any:
        """Which points are outside the domain. With ``refuse``, the first of them is an error."""
        shape = common_shape(arrays, [parameter.name for parameter in self.parameters])
        invalid: Any = np.False_
        for parameter, array in zip(self.parameters, arrays, strict=True):
            invalid = invalid | ~parameter._admits(array)
        for _, indicator in self.indicators:
            invalid = invalid | (indicator.array(arrays, "nan", skip=invalid) != 1)
        if refuse and 0 not in shape and invalid.any():
            first = int(np.broadcast_to(invalid, shape).argmax())
            try:
                self.check_doubles([float(np.broadcast_to(array, shape).flat[first]) for array in arrays])
            except DomainError as error:
                raise at_index(error, first, shape) from None
        return invalid

    def point(self, values: Sequence[sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
        """SymPy values by symbol, unless they are certainly outside the domain."""
        for parameter, value in zip(self.parameters, values, strict=True):
            if not parameter._admits_exactly(value):
                raise self.violation(parameter, list(map(short_text, values)))
        point = dict(zip(self.symbols, values, strict=True))
        for condition, indicator in self.indicators:
            if all(value.is_number for value in values):
                fails = value_as_double(indicator.expr, point) != 1
            else:
                fails = substitute(expand_calls(condition.relation), point) is sympy.false
            if fails:
                raise self.violation(condition, list(map(short_text, values)))
        return point

    def sample(self, count: int, seed: int) -> list[dict[str, sympy.Rational]]:
        generator = np.random.default_rng(seed)
        points: list[dict[str, sympy.Rational]] = []
        for _ in range(_DRAWS_A_POINT * count):
            point = {parameter.name: parameter._draw(generator) for parameter in self.parameters}
            try:
                self.point(list(point.values()))
            except DomainError:
                continue
            points.append(point)
            if len(points) == count:
                break
        if len(points) < count:
            raise InputError(f"too little of the typical ranges of {self.name} lies in its domain.")
        return points
