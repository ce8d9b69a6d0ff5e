"""What a step says: its claim and conditions, read from text or SymPy, with abbreviations written out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from qsym.core.calls import FormulaCall
from qsym.core.errors import InputError
from qsym.core.numbers import to_exact
from qsym.core.text import expression_text
from qsym.proof.builder import Builder
from qsym.proof.syntax import Node, read, read_list
from qsym.proof.trees import assumptions_of, tree_of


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
    #: What the symbols of a SymPy object assume about themselves.
    assumed: tuple["Phrase", ...] = ()
    #: The SymPy object, if it was given as one.
    original: Any = None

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
        return Phrase(self.text, _replaced(self.tree, values), self.assumed) if values else self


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
    assumed = (Phrase(expression_text(Builder().build(tree)), tree) for tree in assumptions_of(value))
    return Phrase(expression_text(value), tree_of(value), tuple(assumed), value)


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

    def conditions_on(self, claim: Phrase | None, where: Any) -> list[Phrase]:
        """A step's own conditions, after those of the shared ones that bear on its variables."""
        own, shared = conditions(where), conditions(self.where)
        stated = [*own, claim] if claim else own
        involved = set().union(*(self.written_out(item).variables() for item in stated))
        names = [self.written_out(item).variables() for item in shared]
        for _ in shared:
            involved = involved.union(*(group for group in names if group & involved))
        kept = [item for item, group in zip(shared, names, strict=True) if group & involved or not group]
        assumed = [fact for item in [*kept, *stated] for fact in item.assumed]
        return list({item.text: item for item in [*kept, *own, *assumed]}.values())


def _replaced(tree: Node, values: Mapping[str, Phrase]) -> Node:
    if tree.head == "name" or (tree.head == "given" and tree.value.is_Symbol):
        name = str(tree.value)
        return values[name].tree if name in values else tree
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
