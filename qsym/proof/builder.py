"""From a syntax tree to SymPy. Only the functions listed here, and catalogue formulas, can be called."""

from collections.abc import Callable
from typing import Any

import sympy

from qsym.core.errors import DomainError, LimitError, ParseError, did_you_mean
from qsym.core.numbers import to_exact
from qsym.proof.growth import apply, check_constants, check_size
from qsym.proof.syntax import Node

MAX_DERIVATIVE_ORDER = 20
MAX_EXTREMUM_ARGUMENTS = 20

CONSTANTS = {"pi": sympy.pi, "oo": sympy.oo}
RELATIONS = {"=": sympy.Eq, "!=": sympy.Ne, "<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
CONDITION_HEADS = ("relation", "and", "or", "not")
BINDERS = {"sum": sympy.Sum, "product": sympy.Product, "integral": sympy.Integral}
PLAIN_FUNCTIONS = {
    "abs": sympy.Abs,
    "atan": sympy.atan,
    "binomial": sympy.binomial,
    "ceiling": sympy.ceiling,
    "cos": sympy.cos,
    "erf": sympy.erf,
    "erfc": sympy.erfc,
    "exp": sympy.exp,
    "factorial": sympy.factorial,
    "floor": sympy.floor,
    "gamma": sympy.gamma,
    "log": sympy.log,
    "lowergamma": sympy.lowergamma,
    "max": sympy.Max,
    "min": sympy.Min,
    "sin": sympy.sin,
    "uppergamma": sympy.uppergamma,
}
# How each function is written, and the fewest and most arguments that it takes.
_SIGNATURES = {
    **dict.fromkeys((*PLAIN_FUNCTIONS, "sqrt", "Phi", "phi"), ("x", 1, 1)),
    "binomial": ("n, k", 2, 2),
    "lowergamma": ("s, x", 2, 2),
    "uppergamma": ("s, x", 2, 2),
    "hyp1f1": ("a, b, x", 3, 3),
    "min": ("x, y, ...", 2, MAX_EXTREMUM_ARGUMENTS),
    "max": ("x, y, ...", 2, MAX_EXTREMUM_ARGUMENTS),
    "sum": ("f, k, lo, hi", 4, 4),
    "product": ("f, k, lo, hi", 4, 4),
    "integral": ("f, x, lo, hi", 4, 4),
    "diff": ("f, x[, order]", 2, 3),
    "limit": ("f, x, x0", 3, 3),
    "piecewise": ("value, condition, ..., otherwise", 2, 41),
    "integer": ("x", 1, 1),
}
_OTHER_SPELLINGS = {
    "ln": "log",
    "ceil": "ceiling",
    "integrate": "integral",
    "prod": "product",
    "lim": "limit",
}


def variable(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, real=True)


def is_condition(node: Node) -> bool:
    if node.head == "given":
        return not isinstance(node.value, sympy.Expr)
    return node.head in CONDITION_HEADS or (node.head == "call" and node.value == "integer")


class Builder:
    """Builds the trees read from one ``text``, which errors quote.

    Relations stay undecided, and sums, integrals, derivatives and limits stay undone. Catalogue
    formulas are written out if ``expand`` is set, and are otherwise ``FormulaCall`` nodes.
    """

    def __init__(self, text: str = "", *, expand: bool = False) -> None:
        self.text = text
        self.expand = expand
        self._built: dict[Node, Any] = {}

    def build(self, node: Node) -> Any:
        """An expression or a condition, whichever ``node`` is."""
        return self.condition(node) if is_condition(node) else self.expression(node)

    def expression(self, node: Node) -> Any:
        if is_condition(node):
            raise self.error("Expected a quantity here, not a condition.", node)
        if node not in self._built:
            value = self._expression(node)
            if node.head != "given" and _has_no_value(value):
                raise DomainError(str(self.error(_why_undefined(node), node)))
            self._built[node] = value
        return self._built[node]

    def condition(self, node: Node) -> Any:
        if not is_condition(node):
            raise self.error("Expected a relation here, such as x > 0.", node)
        if node.head == "given":
            return node.value
        if node.head == "call":
            self._check_signature(node)
            return sympy.Contains(self.expression(node.args[0]), sympy.S.Integers, evaluate=False)
        if node.head == "relation":
            return sympy.And(*self.relations(node))
        connective = {"and": sympy.And, "or": sympy.Or, "not": sympy.Not}[node.head]
        return connective(*map(self.condition, node.args))

    def relations(self, node: Node) -> list[Any]:
        """The links of a chain such as ``0 < x <= 1``, in order."""
        sides = [self.expression(side) for side in node.args]
        return [RELATIONS[sign](*sides[i : i + 2], evaluate=False) for i, sign in enumerate(node.value)]

    def formula_arguments(self, node: Node) -> tuple[Any, list[Any]] | None:
        """The formula that a call names and its arguments in order, or None if it names a function."""
        formula = node.value
        if isinstance(formula, str):
            if formula in _SIGNATURES:
                return None
            formula = self._look_up(node)
        names = [parameter.name for parameter in formula.parameters]
        usage = f"{formula.name}({', '.join(names)})"
        if len(node.args) > len(names):
            raise self.error(f"{usage} takes {len(names)} argument(s), not {len(node.args)}.", node)
        values: dict[str, Any] = {}
        for index, argument in enumerate(node.args):
            name = argument.value if argument.head == "keyword" else names[index]
            if argument.head != "keyword" and index and node.args[index - 1].head == "keyword":
                raise self.error("Arguments without names go before those with names.", argument)
            if name not in names:
                raise self.error(f"{usage} has no parameter {name!r}.{did_you_mean(name, names)}", argument)
            if name in values:
                raise self.error(f"{name} is given twice in {usage}.", argument)
            values[name] = self.expression(argument.args[0] if argument.head == "keyword" else argument)
        if missing := [name for name in names if name not in values]:
            raise self.error(f"{usage} needs a value for {' and '.join(missing)}.", node)
        return formula, [values[name] for name in names]

    def function(self, node: Node) -> Any:
        """The SymPy function that a plain call names."""
        if node.value in ("Phi", "phi"):
            from qsym.special.normal import NormalCDF, NormalPDF

            return NormalCDF if node.value == "Phi" else NormalPDF
        return node.value if node.head == "apply" else PLAIN_FUNCTIONS[node.value]

    def bound_variable(self, node: Node) -> sympy.Symbol:
        """The variable that a sum, product, integral, derivative or limit runs over."""
        symbol = self.expression(node.args[1])
        if node.args[1].head not in ("name", "given") or not symbol.is_Symbol:
            raise self.error(f"The second argument of {node.value} must be a variable.", node.args[1])
        return symbol

    def error(self, message: str, node: Node) -> ParseError:
        return ParseError(message, self.text, node.position)

    def _expression(self, node: Node) -> Any:
        match node.head:
            case "given":
                return node.value
            case "number":
                return to_exact(node.value, "A number")
            case "name":
                return CONSTANTS[node.value] if node.value in CONSTANTS else variable(node.value)
            case "call":
                return self._call(node)
            case "apply":
                return apply(node.value, *map(self.expression, node.args))
            case "keyword":
                raise self.error("Only catalogue formulas take arguments by name.", node)
            case "side":
                raise self.error(f"A number or name must follow this {node.value!r}.", node)
        operands = [self.expression(operand) for operand in node.args]
        if node.head == "neg":
            return -operands[0]
        if node.head == "inv":
            return sympy.Pow(operands[0], -1)
        return apply({"add": sympy.Add, "mul": sympy.Mul, "pow": sympy.Pow}[node.head], *operands)

    def _call(self, node: Node) -> Any:
        if call := self.formula_arguments(node):
            return self._formula(*call, node)
        self._check_signature(node)
        forms: dict[str, Callable[[Node], Any]] = {
            **dict.fromkeys(BINDERS, self._over_range),
            "diff": self._derivative,
            "limit": self._limit,
            "piecewise": self._piecewise,
        }
        if node.value in forms:
            return forms[node.value](node)
        arguments = [self.expression(argument) for argument in node.args]
        if node.value == "sqrt":
            return apply(sympy.Pow, arguments[0], sympy.S.Half)
        if node.value == "hyp1f1":
            return sympy.hyper(arguments[:1], arguments[1:2], arguments[2])
        return apply(self.function(node), *arguments)

    def _formula(self, formula: Any, arguments: list[Any], node: Node) -> Any:
        call = formula.call(*arguments)
        check_size(call)
        if not self.expand:
            return call
        if call.domain is sympy.false:
            raise DomainError(
                str(self.error(f"This is outside the domain of {formula.name}: {_needs(formula)}.", node))
            )
        check_constants(formula.expr, dict(zip(formula.symbols, arguments, strict=True)))
        value = call.expanded()
        check_size(value)
        return value

    def _over_range(self, node: Node) -> Any:
        symbol = self.bound_variable(node)
        body, _, low, high = map(self.expression, node.args)
        free = (body.free_symbols - {symbol}) | low.free_symbols | high.free_symbols
        return self._without_leak(BINDERS[node.value](body, (symbol, low, high)), free, node)

    def _without_leak(self, value: Any, free: set[Any], node: Node) -> Any:
        """SymPy moves a piecewise outwards, even past the sum, integral or limit that binds its variable."""
        if leaked := sorted(symbol.name for symbol in value.free_symbols - free):
            message = f"Here only verify can read a piecewise in {leaked[0]}. Write it with min, max or abs."
            raise self.error(message, node)
        return value

    def _derivative(self, node: Node) -> Any:
        order = self.expression(node.args[2]) if len(node.args) == 3 else sympy.S.One
        if not (order.is_Integer and order > 0):
            raise self.error("The order of a derivative must be a positive whole number.", node.args[2])
        if order > MAX_DERIVATIVE_ORDER:
            raise LimitError(f"The order of a derivative can be at most {MAX_DERIVATIVE_ORDER}.")
        return sympy.Derivative(self.expression(node.args[0]), (self.bound_variable(node), order))

    def _limit(self, node: Node) -> Any:
        symbol = self.bound_variable(node)
        target = node.args[2]
        side, target = (target.value, target.args[0]) if target.head == "side" else ("+-", target)
        point = self.expression(target)
        if point.has(symbol):
            raise self.error(f"The point that {symbol} approaches cannot depend on {symbol}.", target)
        return sympy.Limit(self.expression(node.args[0]), symbol, point, side)

    def _piecewise(self, node: Node) -> Any:
        values = [self.expression(value) for value in node.args[::2]]
        conditions = [*map(self.condition, node.args[1::2]), sympy.true]
        free = set().union(*(part.free_symbols for part in (*values, *conditions)))
        cases = sympy.Piecewise(*zip(values, conditions, strict=False), evaluate=False)
        return self._without_leak(cases, free, node)

    def _check_signature(self, node: Node) -> None:
        parameters, fewest, most = _SIGNATURES[node.value]
        if not fewest <= len(node.args) <= most:
            count = str(fewest) if fewest == most else f"{fewest} to {most}"
            message = f"{node.value}({parameters}) takes {count} argument(s), not {len(node.args)}."
            raise self.error(message, node)

    def _look_up(self, node: Node) -> Any:
        from qsym.formulas.catalog import catalog

        name = node.value
        if name in catalog:
            return catalog[name]
        if name in _OTHER_SPELLINGS:
            advice = f" Did you mean {_OTHER_SPELLINGS[name]!r}?"
        else:
            advice = did_you_mean(name, [*_SIGNATURES, *catalog]) if len(name) > 2 else ""
        raise self.error(f"Unknown function {name[:60]!r}.{advice or ' Write * to multiply.'}", node)


def _needs(formula: Any) -> str:
    own = [f"{parameter.name} is {parameter.domain_text}" for parameter in formula.parameters]
    joint = [c.text + (f" (otherwise {c.why})" if c.why else "") for c in formula.requires]
    return ", ".join([*own, *joint])


def _has_no_value(value: Any) -> bool:
    """Whether the last operation divided by zero, or took a root or logarithm of a negative constant."""
    factors = (factor for term in sympy.Add.make_args(value) for factor in sympy.Mul.make_args(term))
    return any(
        factor in (sympy.nan, sympy.zoo, sympy.I)
        or isinstance(factor, sympy.AccumBounds)
        or (factor.is_Pow and factor.base == -1 and factor.exp.is_Rational)
        for factor in factors
    )


def _why_undefined(node: Node) -> str:
    if node.head == "inv":
        return "This divides by zero."
    return f"{node.value} has no real value here." if node.head == "call" else "This has no real value."
