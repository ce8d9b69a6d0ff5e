"""What a step says: its claim and conditions, read from text or SymPy, with abbreviations written out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from qsym.core.calls import FormulaCall
from qsym.core.errors import InputError
from qsym.core.numbers import to_exact
from qsym.proof.builder import Builder, variable
from qsym.proof.syntax import Node, read, read_list


@dataclass(frozen=True)
class Remark:
    text: str


@dataclass(frozen=True)
class Definition:
    name: str
    value: Any


@dataclass(frozen=True)
class Phrase:
    """An expression or a condition, with the text that shows it."""

    text: str
    tree: Node

    def built(self) -> Any:
        return Builder().build(self.tree)

    def links(self) -> list[Any]:
        """In SymPy, with a chain such as ``0 < x <= 1`` as its relations in order."""
        return Builder().relations(self.tree) if self.tree.head == "relation" else [self.built()]

    def variables(self) -> set[str]:
        return {symbol.name for link in self.links() for symbol in link.free_symbols}

    def formulas(self) -> set[str]:
        return {call.formula.name for link in self.links() for call in link.atoms(FormulaCall)}

    def at(self, values: Mapping[str, "Phrase"]) -> "Phrase":
        """With ``values`` written in place of names; the text stays as it is."""
        return Phrase(self.text, _replaced(self.tree, values)) if values else self


def phrase(value: Any) -> Phrase:
    """Text, a SymPy object or a number."""
    if isinstance(value, str):
        tree = read(value)
        Builder(value).build(tree)  # an error can point into the text only now
        return Phrase(" ".join(value.split()), _without_positions(tree))
    if isinstance(value, bool) or value is sympy.true or value is sympy.false:
        raise InputError(f"this is already {value}: write it as text, or with sympy.Eq(..., evaluate=False).")
    if not isinstance(value, sympy.Basic) or isinstance(value, sympy.Float):
        value = to_exact(value, "a value in a step")
    return Phrase(_text_of(value), Node("given", value=value))


def conditions(where: Any) -> list[Phrase]:
    """Text with commas between conditions, a SymPy condition, or a sequence of either."""
    if isinstance(where, str):
        read_list(where)  # an error can point into the whole text only now
        return [phrase(part) for part in _split_at_commas(where) if part.strip()]
    if isinstance(where, list | tuple):
        return [condition for part in where for condition in conditions(part)]
    if where is None or where is sympy.true:
        return []
    return [phrase(part) for part in (where.args if isinstance(where, sympy.And) else [where])]


@dataclass(frozen=True)
class Scope:
    """The conditions that a derivation's steps share, and the abbreviations made so far."""

    where: Any
    definitions: tuple[Definition, ...] = ()

    def with_definition(self, definition: Definition) -> "Scope":
        return replace(self, definitions=(*self.definitions, definition))

    def written_out(self, item: Phrase) -> Phrase:
        for definition in reversed(self.definitions):  # a later one may use an earlier one
            item = item.at({definition.name: phrase(definition.value)})
        return item

    def conditions_on(self, variables: Iterable[str], where: Any) -> list[Phrase]:
        """A step's own conditions, after those of the shared ones that bear on its variables."""
        own = conditions(where)
        shared = conditions(self.where)
        involved = set(variables).union(*(self.written_out(item).variables() for item in own))
        names = [self.written_out(item).variables() for item in shared]
        for _ in shared:
            involved = involved.union(*(group for group in names if group & involved))
        kept = [item for item, group in zip(shared, names, strict=True) if group & involved or not group]
        return list({item.text: item for item in [*kept, *own]}.values())


def _replaced(tree: Node, values: Mapping[str, Phrase]) -> Node:
    if tree.head == "name":
        return values[tree.value].tree if tree.value in values else tree
    if tree.head == "given":
        symbols = [symbol for symbol in tree.value.free_symbols if symbol.name in values]
        with sympy.evaluate(False):
            return replace(tree, value=tree.value.xreplace({x: values[x.name].built() for x in symbols}))
    return replace(tree, args=tuple(_replaced(branch, values) for branch in tree.args))


def _without_positions(tree: Node) -> Node:
    return Node(tree.head, tuple(map(_without_positions, tree.args)), tree.value)


def _split_at_commas(text: str) -> Sequence[str]:
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _text_of(value: sympy.Basic) -> str:
    if isinstance(value, sympy.And):
        return " and ".join(map(_text_of, value.args))
    if isinstance(value, sympy.Contains) and value.args[1] is sympy.S.Integers:
        return f"integer({_text_of(value.args[0])})"
    if value.is_Relational:
        return f"{_text_of(value.lhs)} {value.rel_op.replace('==', '=')} {_text_of(value.rhs)}"
    named = value.xreplace({dummy: variable(dummy.name) for dummy in value.atoms(sympy.Dummy)})
    return str(named).replace("**", "^")
