"""The text syntax: from characters to a tree of ``Node``. Nothing here does mathematics or runs code."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from qsym.core.errors import InputError, LimitError, ParseError

MAX_LENGTH = 50_000
MAX_TOKENS = 5_000
MAX_NESTING = 50


@dataclass(frozen=True, eq=False)
class Node:
    """One piece of mathematics as it was written, before any simplification.

    ==================  ==============================  =============================================
    head                value                           args
    ==================  ==============================  =============================================
    number              its text, such as ``"0.25"``
    name                a variable, ``pi`` or ``oo``
    given               a ready SymPy object
    add, mul                                            two or more
    neg, inv                                            one: ``a - b/c`` is add(a, neg(mul(b, inv c)))
    pow                                                 base, exponent
    call                a function's name, or a Formula its arguments, the last ones perhaps keywords
    apply               a SymPy function                its arguments
    keyword             a parameter's name              its value
    side                ``"+"`` or ``"-"``              the point that a one-sided limit approaches
    relation            a tuple of ``= != < <= > >=``   one more than there are operators
    and, or, not                                        conditions
    ==================  ==============================  =============================================
    """

    head: str
    args: tuple["Node", ...] = ()
    value: Any = None
    position: int | None = None


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


_TOKEN = re.compile(
    r"(?P<space>\s+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[A-Za-zΑ-Ωα-ωϕµ][A-Za-zΑ-Ωα-ωϕµ0-9_]*|∞)"
    r"|(?P<operator>\*\*|==|!=|<=|>=|[-+*/^=<>(),−×·≤≥≠])"
)
_SPELLINGS = {
    "**": "^",
    "−": "-",
    "×": "*",
    "·": "*",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "π": "pi",
    "∞": "oo",
}
_RELATIONS = ("=", "==", "!=", "<", "<=", ">", ">=")
_WORDS = ("and", "or", "not")
_ADVICE = {
    "!": "Write factorial(n).",
    "|": "Write abs(x), or join conditions with 'or'.",
    "&": "Join conditions with 'and'.",
    "\\": "LaTeX is read by qsym.parse_latex and by --from-latex.",
    "'": "Write a derivative as diff(f, x).",
    "²": "Write ^2.",
    "³": "Write ^3.",
    "√": "Write sqrt(x).",
    **dict.fromkeys("[]{}", "Only round brackets group."),
}


def read(text: str) -> Node:
    """The tree of one expression, relation or condition."""
    reader = _Reader(text)
    tree = reader.condition()
    reader.finish()
    return tree


def read_list(text: str) -> list[Node]:
    """The trees of items separated by commas; blank text has none."""
    reader = _Reader(text)
    trees = []
    while reader.next.kind != "end":
        trees.append(reader.condition())
        if not reader.take(","):
            break
    reader.finish()
    return trees


def _tokens(text: str) -> list[_Token]:
    if not isinstance(text, str):
        raise InputError(f"Expected text, not {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise LimitError(f"The text has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    tokens = []
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            character = text[position]
            raise ParseError(
                f"Unexpected {character!r}. {_ADVICE.get(character, '')}".strip(), text, position
            )
        if match.lastgroup != "space":
            kind = "operator" if match[0] in _WORDS else str(match.lastgroup)
            tokens.append(_Token(kind, _SPELLINGS.get(match[0], match[0]), position))
        position = match.end()
    if len(tokens) > MAX_TOKENS:
        raise LimitError(
            f"The text has {len(tokens):,} names, numbers and signs; the limit is {MAX_TOKENS:,}."
        )
    return [*tokens, _Token("end", "", len(text.rstrip()))]


class _Reader:
    """Recursive descent, one method for each level of precedence, loosest first."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _tokens(text)
        self.index = 0
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.index]

    def take(self, *operators: str) -> _Token | None:
        token = self.next
        if token.kind != "operator" or token.text not in operators:
            return None
        self.index += 1
        return token

    def finish(self) -> None:
        if self.next.text == ")":
            raise self._error("This ')' closes nothing.", self.next)
        if self.next.kind != "end":
            raise self._unexpected()

    def condition(self) -> Node:
        alternatives = []
        while True:
            parts = [self._relation()]
            while self.take("and"):
                parts.append(self._relation())
            alternatives.append(joined("and", parts))
            if not self.take("or"):
                return joined("or", alternatives)

    def _relation(self) -> Node:
        if negation := self.take("not"):
            return Node("not", (self._nested(self._relation),), position=negation.position)
        sides = [self._sum()]
        operators = []
        while operator := self.take(*_RELATIONS):
            operators.append(operator)
            sides.append(self._sum())
        if not operators:
            return sides[0]
        signs = tuple("=" if operator.text == "==" else operator.text for operator in operators)
        return Node("relation", tuple(sides), signs, operators[0].position)

    def _sum(self) -> Node:
        terms = [self._product()]
        while sign := self.take("+", "-"):
            if self.next.text == ")":
                return Node("side", (joined("add", terms),), sign.text, sign.position)
            term = self._product()
            terms.append(term if sign.text == "+" else Node("neg", (term,), position=sign.position))
        return joined("add", terms)

    def _product(self) -> Node:
        factors = [self._signed()]
        while sign := self.take("*", "/"):
            factor = self._signed()
            factors.append(factor if sign.text == "*" else Node("inv", (factor,), position=sign.position))
        return joined("mul", factors)

    def _signed(self) -> Node:
        if sign := self.take("+", "-"):
            operand = self._nested(self._signed)
            return operand if sign.text == "+" else Node("neg", (operand,), position=sign.position)
        base = self._atom()
        if caret := self.take("^"):
            return Node("pow", (base, self._nested(self._signed)), position=caret.position)
        return base

    def _atom(self) -> Node:
        token = self.next
        if self.take("("):
            inner = self._nested(self.condition)
            self._close(token)
            return inner
        if token.kind == "end":
            message = (
                "The text ends where a number or name should follow." if self.index else "The text is empty."
            )
            raise self._error(message, token)
        if token.kind == "operator":
            raise self._error(f"Expected a number or name, not {token.text!r}.", token)
        self.index += 1
        if token.kind == "name" and (bracket := self.take("(")):
            arguments = [] if self.next.text == ")" else [self._argument(token.text)]
            while self.take(","):
                arguments.append(self._argument(token.text))
            self._close(bracket)
            return Node("call", tuple(arguments), token.text, token.position)
        return Node(token.kind, (), token.text, token.position)

    def _argument(self, function: str) -> Node:
        name = self.next
        # Among the arguments of piecewise, x = 0 is a condition.
        if name.kind == "name" and self.tokens[self.index + 1].text == "=" and function != "piecewise":
            self.index += 2
            return Node("keyword", (self._nested(self.condition),), name.text, name.position)
        return self._nested(self.condition)

    def _nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise LimitError(f"The text is nested more than {MAX_NESTING} levels deep.")
        tree = rule()
        self.depth -= 1
        return tree

    def _close(self, bracket: _Token) -> None:
        if self.next.kind == "end":
            raise self._error("This '(' is never closed.", bracket)
        if not self.take(")"):
            raise self._unexpected()

    def _unexpected(self) -> ParseError:
        token = self.next
        advice = " Write * to multiply." if token.kind != "operator" or token.text == "(" else ""
        return self._error(f"Unexpected {token.text[:40]!r}.{advice}", token)

    def _error(self, message: str, token: _Token) -> ParseError:
        return ParseError(message, self.text, token.position)


def joined(head: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Node(head, tuple(parts), position=parts[0].position)


_TIGHTNESS = {"or": 1, "and": 2, "not": 3, "relation": 4, "add": 5, "neg": 6, "mul": 6, "inv": 6, "pow": 8}


def written(tree: Node, tightness: int = 0) -> str:
    """A tree as text, unsimplified, in brackets if it binds less tightly than ``tightness``."""
    own = _TIGHTNESS.get(tree.head, 9)
    text = _written(tree, own)
    return f"({text})" if own < tightness else text


def _written(tree: Node, own: int) -> str:
    parts = [written(part, own + 1) for part in tree.args]
    match tree.head:
        case "add" | "mul":
            inverse, signs = ("neg", (" + ", " - ")) if tree.head == "add" else ("inv", ("*", "/"))
            later = (
                signs[1] + written(part.args[0], own + 1)
                if part.head == inverse
                else signs[0] + written(part, own + 1)
                for part in tree.args[1:]
            )
            return written(tree.args[0], own) + "".join(later)
        case "call" | "apply":
            name = getattr(tree.value, "__name__", tree.value)
            return f"{name}({', '.join(map(written, tree.args))})"
        case "relation":
            return parts[0] + "".join(
                f" {sign} {part}" for sign, part in zip(tree.value, parts[1:], strict=True)
            )
        case "and" | "or":
            return f" {tree.head} ".join(parts)
        case "pow":
            return "^".join(parts)
        case "neg" | "inv" | "not":
            return {"neg": "-", "inv": "1/", "not": "not "}[tree.head] + parts[0]
        case "keyword":
            return f"{tree.value}={written(tree.args[0])}"
        case "side":
            return f"{written(tree.args[0])}{tree.value}"
        case "given" if not (tree.value.is_Symbol or (tree.value.is_Integer and tree.value >= 0)):
            from qsym.core.text import expression_text

            return f"({expression_text(tree.value)})"
    return str(tree.value)
