"""Earlier steps as lemmas: their instances, and deductions that need nothing but the lemmas."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from qsym.core.calls import FormulaCall, substitute
from qsym.core.errors import InputError
from qsym.proof.builder import BINDERS, Builder
from qsym.proof.derivation_statement import Phrase, phrase
from qsym.proof.syntax import Node, written

# Inside these, a call may depend on a bound variable, or have no value where its case does not apply.
_CLOSED = (*BINDERS, "diff", "limit", "piecewise")


def instance(
    name: str, claim: Phrase, where: Sequence[Phrase], values: Mapping[str, Phrase]
) -> tuple[list[Phrase], list[Phrase]]:
    """A lemma's relations with ``values`` for its variables, and the conditions under which they hold."""
    relations, needs = _links(claim), [link for condition in where for link in _links(condition)]
    parts = sympy.Tuple(*(link.built() for link in (*relations, *needs)))
    if unknown := sorted(set(values) - {symbol.name for symbol in parts.free_symbols}):
        raise InputError(f"the lemma {name} has no variable {' or '.join(unknown)}.")
    point = {symbol: values[symbol.name].built() for symbol in parts.free_symbols if symbol.name in values}
    for limit in parts.atoms(sympy.Limit):
        if any(value.has(limit.args[1]) or limit.args[1] == symbol for symbol, value in point.items()):
            raise InputError(f"the lemma {name} takes a limit in {limit.args[1]}; use another letter.")
    # Where a value has none, as 1/t at 0, the lemma says nothing, however its instance simplifies.
    defined = [_has_value(value) for value in values.values() if value.tree.args or value.built().is_infinite]

    def at(link: Phrase) -> Phrase:
        """As written if that captures no variable, as SymPy would turn the condition t/u > 0 into 1 > 0."""
        simplified = phrase(_at(link.built(), point))
        named = set(values).union(*(_names(value.tree) for value in values.values()))
        if named & _bound_names(link.tree):
            return simplified
        tree = link.at(values).tree
        if not _may_lack_value(tree):
            return replace(simplified, tree=tree)
        return Phrase(written(tree), tree)

    return list(map(at, relations)), [*defined, *map(at, needs)]


def _links(condition: Phrase) -> list[Phrase]:
    tree = condition.tree
    if tree.head != "relation":
        return [condition]
    return [Phrase("", Node("relation", tree.args[i : i + 2], (sign,))) for i, sign in enumerate(tree.value)]


def _names(tree: Node) -> set[str]:
    return {str(tree.value)} if tree.head in ("name", "given") else set().union(*map(_names, tree.args))


def _bound_names(tree: Node) -> set[str]:
    is_binder = tree.head == "call" and tree.value in (*BINDERS, "diff", "limit")
    return (_names(tree.args[1]) if is_binder else set()).union(*map(_bound_names, tree.args))


def _may_lack_value(tree: Node) -> bool:
    is_partial = tree.head in ("inv", "pow", "apply") or (tree.head == "call" and tree.value != "integer")
    return is_partial or any(map(_may_lack_value, tree.args))


def _has_value(value: Phrase) -> Phrase:
    return Phrase(f"{value.text} to have a value", phrase("x - x = 0").at({"x": value}).tree)


def _at(condition: Any, point: Mapping[sympy.Symbol, sympy.Expr]) -> Any:
    """``condition`` at ``point``, left undecided. Derivatives are taken before the substitution."""
    if isinstance(condition, sympy.Expr):
        return substitute(condition.replace(sympy.Derivative, lambda *args: sympy.diff(*args)), point)
    if isinstance(condition, sympy.Set):
        return condition
    return condition.func(*(_at(part, point) for part in condition.args), evaluate=False)


def skeleton(claim: Phrase, lemmas: Sequence[Phrase]) -> tuple[Phrase, list[Phrase]] | None:
    """The claim and the lemmas with a new variable for each formula call; None if the claim has others.

    What follows for any values of these variables follows for the calls, which have values because the
    lemmas hold. The prover is then spared the formulas themselves.
    """
    variables: dict[Any, Node] = {}
    arguments: list[Node] = []

    def abstracted(tree: Node, may_add: bool) -> Node:
        if tree.head == "call" and tree.value in _CLOSED:
            return tree
        if (key := _finite_call(tree)) is None:
            return replace(tree, args=tuple(abstracted(branch, may_add) for branch in tree.args))
        if may_add:
            return variables.setdefault(key, Node("name", value=f"call {len(variables)}"))
        arguments.extend(branch.args[0] if branch.head == "keyword" else branch for branch in tree.args)
        return variables.get(key, tree)

    hypotheses = [Phrase(lemma.text, abstracted(lemma.tree, True)) for lemma in lemmas]
    goal = Phrase(claim.text, abstracted(claim.tree, False))
    if not arguments or goal.formulas():
        return None
    defined = (_has_value(Phrase("", argument)).tree for argument in arguments if argument.args)
    return Phrase(claim.text, Node("and", (goal.tree, *defined))), hypotheses


def _finite_call(tree: Node) -> tuple[Any, ...] | None:
    """The formula and its arguments in lowest terms, if ``tree`` calls one that cannot be infinite."""
    call = Builder().build(tree) if tree.head == "call" else None
    if not isinstance(call, FormulaCall) or any(
        x.has(sympy.oo, -sympy.oo) for x in (call, call.formula.expr)
    ):
        return None
    return call.formula, *(sympy.cancel(x) if x.is_rational_function() else x for x in call.args)
