"""Work on the trees that are read from LaTeX: which names are free, and writing definitions out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from qsym.core.errors import LimitError, ParseError
from qsym.proof.syntax import Node

MAX_NODES = 50_000
MAX_DEPTH = 160
_BINDERS = ("sum", "product", "integral", "limit")


def call(name: str, place: Any, *arguments: Node) -> Node:
    return Node("call", arguments, name, place.position)


def number(value: int | str, place: Any) -> Node:
    return Node("number", (), str(value), place.position)


def _bound_name(node: Node, binders: tuple[str, ...] = _BINDERS) -> str | None:
    """The name that ``node`` binds in its first argument."""
    is_binder = node.head == "call" and node.value in binders and len(node.args) > 1
    return node.args[1].value if is_binder and node.args[1].head == "name" else None


class Scopes:
    """What is known of the names in the trees of one text."""

    def __init__(self) -> None:
        #: The italic letters in the subscript of each name.
        self.subscripts: dict[Node, frozenset[str]] = {}
        #: The names that a "where" clause defines.
        self.abbreviations: set[str] = set()
        self._free: dict[Node, frozenset[str]] = {}

    def free(self, node: Node) -> frozenset[str]:
        if node not in self._free:
            parts = [self.free(part) for part in node.args]
            if bound := _bound_name(node):
                parts[:2] = [parts[0] - {bound}]
            is_variable = node.head == "name" and node.value not in ("pi", "oo")
            self._free[node] = frozenset([node.value] if is_variable else ()).union(*parts)
        return self._free[node]

    def may_use(self, node: Node, name: str) -> bool:
        return not self.free(node).isdisjoint({name, *self.abbreviations})

    def check(self, text: str, node: Node, bound: frozenset[str] = frozenset()) -> None:
        """Refuse what would be read as constant, though the author means it to vary."""
        if node.head == "name" and node.value not in ("c_a", "c_s"):
            for index in self.subscripts.get(node, frozenset()) & bound:
                advice = f"Sequences are not read: write it out in {index}."
                raise ParseError(f"{node.value} seems to depend on {index}. {advice}", text, node.position)
        if node.head == "call" and node.value == "exp" and "i" in self.free(node) - bound:
            message = "Is i the imaginary unit? Complex numbers are not read; give a real i another letter."
            raise ParseError(message, text, node.position)
        variable = _bound_name(node, (*_BINDERS, "diff"))
        for place, part in enumerate(node.args):
            self.check(text, part, bound | {variable} if variable and place == 0 else bound)
        if variable and node.value in ("diff", "limit") and variable not in self.free(node.args[0]):
            what = "derivative" if node.value == "diff" else "limit"
            message = f"Nothing in this {what} depends on {variable}. Write the function out."
            raise ParseError(message, text, node.position)


@dataclass(frozen=True)
class Definition:
    """``name(parameters) = body``. A parameter is a name, and whether it is written as a square."""

    name: str
    parameters: tuple[tuple[str, bool], ...]
    body: Node
    position: int


class Expander:
    """Writes definitions out. An enclosing sum binds the letters of an abbreviation, as its author means."""

    def __init__(self, text: str, scopes: Scopes, definitions: list[Definition]) -> None:
        self.text = text
        self.scopes = scopes
        self.definitions: dict[tuple[str, int], Definition] = {}
        for definition in definitions:
            key = (definition.name, len(definition.parameters))
            if self.definitions.setdefault(key, definition) is not definition:
                raise ParseError(f"{definition.name} is defined twice.", text, definition.position)
        self.unused = dict(self.definitions)
        self._open: list[Definition] = []
        self._steps = 0

    def _step(self, depth: int) -> None:
        self._steps += 1
        if self._steps > MAX_NODES or depth > MAX_DEPTH:
            raise LimitError(
                "With its definitions written out, the formula is too large or nested too deeply."
            )

    def expanded(self, node: Node, hidden: frozenset[str] = frozenset(), depth: int = 0) -> Node:
        """``hidden`` names are bound here, and so are not abbreviations."""
        self._step(depth)
        bound = _bound_name(node)
        parts = tuple(
            self.expanded(part, hidden | {bound} if bound and place < 2 else hidden, depth + 1)
            for place, part in enumerate(node.args)
        )
        key = (node.value, len(parts))
        is_use = node.head == "defined" or (node.head == "name" and node.value not in hidden)
        if not is_use or key not in self.definitions:
            return replace(node, args=parts) if parts else node
        definition = self.definitions[key]
        if definition in self._open:
            raise ParseError(f"{definition.name} is defined in terms of itself.", self.text, node.position)
        self.unused.pop(key, None)
        self._open.append(definition)
        own = frozenset(name for name, _ in definition.parameters)
        body = self.expanded(definition.body, own if parts else hidden, depth + 1)
        self._open.pop()
        return self.substituted(body, dict(zip(definition.parameters, parts, strict=True)), depth)

    def substituted(self, node: Node, values: Mapping[tuple[str, bool], Node], depth: int = 0) -> Node:
        """``node`` with its parameters replaced. Where the parameter is c_a^2, c_a^4 is its square."""
        self._step(depth)
        values = {key: value for key, value in values.items() if key[0] in self.scopes.free(node)}
        if not values:
            return node
        if node.head == "name":
            ((_, is_square), value), *_ = values.items()
            self._count(value, depth)
            return call("sqrt", node, value) if is_square else value
        if node.head == "pow" and node.args[0].head == "name" and (node.args[0].value, True) in values:
            power = node.args[1].value if node.args[1].head == "number" else ""
            if power.isdigit() and len(power) < 10 and int(power) % 2 == 0:
                value = values[node.args[0].value, True]
                self._count(value, depth)
                return value if power == "2" else replace(node, args=(value, number(int(power) // 2, node)))
        parts = list(node.args)
        if bound := _bound_name(node):
            inner = {key: value for key, value in values.items() if key[0] != bound}
            incoming = frozenset().union(*map(self.scopes.free, inner.values()))
            if bound in incoming:
                taken = incoming | self.scopes.free(parts[0])
                fresh = next(name for index in count(1) if (name := f"{bound}_{index}") not in taken)
                inner[bound, False] = parts[1] = replace(parts[1], value=fresh)
            parts[0] = self.substituted(parts[0], inner, depth + 1)
            parts[2:] = [self.substituted(part, values, depth + 1) for part in parts[2:]]
            return replace(node, args=tuple(parts))
        if variable := _bound_name(node, ("diff",)):
            self._refuse_mixed_derivative(node, variable, values)
        return replace(node, args=tuple(self.substituted(part, values, depth + 1) for part in parts))

    def _count(self, node: Node, depth: int) -> None:
        """An argument is shared, not copied, but whatever walks the tree meets it at each use."""
        self._step(depth)
        for part in node.args:
            self._count(part, depth + 1)

    def _refuse_mixed_derivative(
        self, node: Node, variable: str, values: Mapping[tuple[str, bool], Node]
    ) -> None:
        new = values.get((variable, False), node.args[1])
        others = [self.scopes.free(value) for key, value in values.items() if key[0] != variable]
        untouched = self.scopes.free(node) - {variable, *(name for name, _ in values)}
        if new.head not in ("name", "given") or any(new.value in names for names in (*others, untouched)):
            raise ParseError(
                "This derivative cannot be taken at the arguments given.", self.text, node.position
            )
