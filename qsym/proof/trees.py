"""SymPy objects as syntax trees, so that they and text take one path through the verifier."""

from typing import Any

import sympy

from qsym.core.calls import FormulaCall, substitute
from qsym.core.errors import InputError
from qsym.core.numbers import to_exact
from qsym.proof.syntax import Node
from qsym.proof.terms import RANGES, parts_of
from qsym.special.base import SpecialFunction

_SIGN_ASSUMPTIONS = {
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "!=",
}
_UNSUPPORTED_ASSUMPTIONS = ("imaginary", "prime", "composite", "irrational", "transcendental", "infinite")
_ZERO = Node("number", value="0")


def tree_of(item: Any) -> Node:
    """The tree of a SymPy expression or condition. Symbols of one name become one variable."""
    if item.is_Symbol:
        return Node("given", value=sympy.Symbol(_name(item), real=True))
    if item.is_Float:
        return Node("given", value=_as_typed(item))
    if not item.args:
        return Node("given", value=item)
    if isinstance(item, RANGES):
        if any(len(limit) != 3 for limit in item.limits):
            raise InputError(f"{item} needs a lower and an upper limit.")
        return _call(type(item).__name__.lower(), *parts_of(item))
    if isinstance(item, sympy.Limit):
        body, variable, point = map(tree_of, item.args[:3])
        side = str(item.args[3])
        return Node(
            "call", (body, variable, point if side == "+-" else Node("side", (point,), side)), "limit"
        )
    if isinstance(item, sympy.Derivative):
        tree = tree_of(item.expr)
        for symbol, order in item.variable_count:
            tree = Node("call", (tree, tree_of(symbol), tree_of(order)), "diff")
        return tree
    if isinstance(item, sympy.Piecewise):
        return _call("piecewise", *(part for case in item.args for part in case if part is not sympy.true))
    if isinstance(item, sympy.Contains) and item.args[1] is sympy.S.Integers:
        return _call("integer", item.args[0])
    if isinstance(item, sympy.ITE | sympy.Implies | sympy.Xor | sympy.Equivalent):
        return tree_of(item.to_nnf(simplify=False))
    if isinstance(item, SpecialFunction) and not _is_importable(type(item)):
        return tree_of(sympy.Piecewise((item.definition(), item.domain())))
    if isinstance(item, sympy.hyper) and len(item.ap) == len(item.bq) == 1:
        return _call("hyp1f1", *item.ap, *item.bq, item.argument)
    if isinstance(item, sympy.Subs):
        return tree_of(substitute(item.expr.doit(), dict(zip(item.variables, item.point, strict=True))))
    return _plain_tree(item)


def _as_typed(number: Any) -> Any:
    """A float as the decimal that was typed. One that fills a double has been rounded, as 0.1 + 0.2 is."""
    exact = to_exact(number)
    if number._prec <= 53 and float(f"{float(number):.14g}") != float(number):
        raise InputError(
            f"The float {float(number)!r} looks rounded, and claims are decided exactly. "
            "Write the claim as text, or use sympy.Rational."
        )
    return exact


def _plain_tree(item: Any) -> Node:
    heads = {
        sympy.Add: "add",
        sympy.Mul: "mul",
        sympy.Pow: "pow",
        sympy.And: "and",
        sympy.Or: "or",
        sympy.Not: "not",
    }
    if type(item) in heads:
        return Node(heads[type(item)], tuple(map(tree_of, item.args)))
    if item.is_Relational:
        return Node("relation", tuple(map(tree_of, item.args)), (item.rel_op.replace("==", "="),))
    if isinstance(item, FormulaCall):
        return _call(item.formula, *item.args)
    if isinstance(item, sympy.UnevaluatedExpr):
        return tree_of(item.args[0])
    is_function = isinstance(item, sympy.Function | sympy.Min | sympy.Max) and _is_importable(type(item))
    if not is_function or not all(isinstance(argument, sympy.Expr) for argument in item.args):
        raise InputError(f"{type(item).__name__} cannot be used in a claim, in {str(item)[:200]}.")
    return Node("apply", tuple(map(tree_of, item.args)), type(item))


def assumptions_of(item: Any) -> list[Node]:
    """What the free symbols of ``item``, and those that its limits run over, assume about themselves."""
    symbols = item.free_symbols | {limit.args[1] for limit in item.atoms(sympy.Limit)}
    trees = []
    for symbol in sorted(symbols, key=_name):
        known = {name.removeprefix("extended_") for name, truth in symbol.assumptions0.items() if truth}
        denied = {name for name, truth in symbol.assumptions0.items() if truth is False}
        if "rational" in known and "integer" not in known:
            raise InputError(f"A domain cannot hold only rational numbers, as {symbol} is assumed to.")
        if unsupported := known.intersection(_UNSUPPORTED_ASSUMPTIONS) or (
            {"not real"} if "extended_real" in denied else set()
        ):
            raise InputError(
                f"A domain cannot say that {symbol} is {min(unsupported)}, as the symbol assumes."
            )
        name = tree_of(symbol)
        signs = [sign for word, sign in _SIGN_ASSUMPTIONS.items() if word in known]
        signs = signs[:1] or [
            sign for word, sign in (("zero", "!="), ("positive", "<="), ("negative", ">=")) if word in denied
        ]
        trees += [Node("relation", (name, _ZERO), ("=" if "zero" in known else sign,)) for sign in signs]
        if "integer" in known or "integer" in denied:
            whole = Node("call", (name,), "integer")
            trees.append(whole if "integer" in known else Node("not", (whole,)))
        if "zero" not in known and known & {"even", "odd"}:
            trees.append(_call("integer", (tree_of(symbol).value + int("odd" in known)) / 2))
    return trees


def _call(function: Any, *arguments: Any) -> Node:
    return Node("call", tuple(map(tree_of, arguments)), function)


def _name(symbol: Any) -> str:
    return f"{symbol.name}#d{symbol.dummy_index}" if symbol.is_Dummy else str(symbol.name)


def _is_importable(function: type) -> bool:
    """Whether the process that does the work can find the class."""
    return function.__module__ not in (None, "__main__") and "<locals>" not in function.__qualname__
