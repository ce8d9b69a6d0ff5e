"""Letters in LaTeX: the name of a decorated letter, and whether a bracket after it is a call or a factor."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

from qsym.core.errors import ParseError
from qsym.core.latex_letters import FUNCTION_LETTERS
from qsym.core.latex_text import GREEK
from qsym.proof.latex_tokens import BRACKETS, Cursor, Space, Token
from qsym.proof.syntax import Node

ACCENTS = (r"\bar", r"\hat", r"\tilde", r"\check")
#: The functions that need no definition, by letter and number of arguments.
STANDARD_FUNCTIONS = {
    ("B", 2): "erlang_b",
    ("C", 2): "erlang_c",
    ("Phi", 1): "Phi",
    ("phi", 1): "phi",
    ("varphi", 1): "phi",
    ("Gamma", 1): "gamma",
    ("Gamma", 2): "uppergamma",
    ("gamma", 2): "lowergamma",
}
_SUBSCRIPT_SIGNS = {
    "<": "lt",
    ">": "gt",
    r"\le": "le",
    r"\ge": "ge",
    "+": "plus",
    "-": "minus",
    "*": "star",
    ",": "",
    r"\infty": "inf",
    r"\min": "min",
    r"\max": "max",
    r"\lim": "lim",
}
_COMMANDS = re.compile("|".join([*GREEK.values(), "exp|log|ln|sin|cos|tan|min|max|sum|lim|abs|erf|sqrt"]))
_WORD = re.compile(r"[A-Za-z]{4,}|[A-Z]{3}|oo|inf|Var|Cov|Pr")
#: Names that are functions more often than not: orders, Erlang's letters, relatives of Phi, and transforms.
_LIKELY_FUNCTION = re.compile(r"[OoBC]|(?:Phi|phi|varphi|Gamma|h|H)_.*|[A-Z]_(?:star|tilde|hat)")
_NO_EXPECTATIONS = r"Expectations and probabilities are not read. Write \cdot to multiply."
_LOADS, _SERVERS = ("a", "A", "rho"), ("s", "c", "n", "m", "N", "M")
_OTHER_MEANINGS = {
    **dict.fromkeys(("C n k", "C n r"), "a binomial coefficient"),
    **dict.fromkeys(("B a b", "B p q", "B alpha beta"), "the beta function"),
}


@dataclass(frozen=True)
class Letter:
    """A letter with its accent and subscript. ``indices`` are the italic letters of the subscript."""

    name: str
    position: int
    indices: frozenset[str] = frozenset()
    is_plain: bool = True


def starts_letter(token: Token) -> bool:
    return token.kind in ("letter", "name", "word") or (token.kind == "sign" and token.text in ACCENTS)


def read_letter(cursor: Cursor) -> Letter:
    """``c_a`` is named c_a, ``\\bar{W}_1`` W_bar_1, and ``W^*`` W_star."""
    first = cursor.advance()
    if not starts_letter(first) or first.text[0].isdigit():
        raise cursor.error("Expected a letter.", first)
    parts, indices = [first.text], set[str]()
    if first.text in ACCENTS:
        brace = cursor.take("{")
        inner = cursor.nested(lambda: read_letter(cursor)) if brace else _bare_letter(cursor)
        if brace and not cursor.take("}"):
            raise cursor.error("An accent is read on one letter only.")
        head, _, subscript = inner.name.partition("_")
        parts, indices = [head, first.text[1:], subscript], set(inner.indices)
    elif first.kind == "letter":
        _refuse_word(cursor, cursor.index - 1)
    _put_subscript_first(cursor)
    while True:
        if cursor.take("_"):
            parts += _subscript(cursor, indices)
        elif cursor.take("'"):
            parts.append("prime")
        elif mark := _superscript_mark(cursor):
            parts.append(mark)
        else:
            break
    if "prime" in parts and cursor.sees("(") and cursor.next.space < Space.THIN:
        raise cursor.error(r"A prime here may be a derivative. Write \frac{d}{dx}, or \cdot to multiply.")
    is_plain = len(parts) == 1 and first.kind != "name"
    return Letter("_".join(filter(None, parts)), first.position, frozenset(indices), is_plain)


def _bare_letter(cursor: Cursor) -> Letter:
    if cursor.next.kind != "letter":
        raise cursor.error("Expected a letter.")
    return Letter(cursor.next.text, cursor.advance().position)


def _refuse_word(cursor: Cursor, start: int) -> None:
    """TeX sets exp or load as a product of letters, which is seldom what was meant."""
    word = ""
    for token in cursor.tokens[start : start + 12]:
        if (
            token.kind != "letter"
            or len(token.text) > 1
            or token.position != cursor.tokens[start].position + len(word)
        ):
            break
        word += token.text
    if _COMMANDS.fullmatch(word):
        advice = rf"\operatorname{{{word}}}" if word in ("abs", "erf") else f"\\{word}"
        raise cursor.error(
            f"Write {advice}, or put spaces between the letters to multiply.", cursor.tokens[start]
        )
    if word in ("and", "or", "not", "for", "if"):
        raise cursor.error(rf"Write \text{{ {word} }}.", cursor.tokens[start])
    if re.match("E[A-Z]", word) and len(word) == 2:
        raise cursor.error(_NO_EXPECTATIONS, cursor.tokens[start])
    if _WORD.fullmatch(word):
        message = (
            rf"Is {word!r} a name or a product? Write \mathit{{{word}}}, or put spaces between the letters."
        )
        raise cursor.error(message, cursor.tokens[start])


def _put_subscript_first(cursor: Cursor) -> None:
    """``c^2_a`` is ``c_a^2``."""
    if cursor.sees("^") and cursor.sees("_", index=(middle := cursor.after_argument(cursor.index + 1))):
        end = cursor.after_argument(middle + 1)
        if end < len(cursor.tokens):
            cursor.tokens[cursor.index : end] = (
                cursor.tokens[middle:end] + cursor.tokens[cursor.index : middle]
            )


def _superscript_mark(cursor: Cursor) -> str:
    if not cursor.sees("^"):
        return ""
    inner = cursor.script(cursor.index + 1)
    if inner not in (["*"], [r"\prime"]):
        return ""
    cursor.index = cursor.after_argument(cursor.index + 1)
    return "star" if inner == ["*"] else "prime"


def _subscript(cursor: Cursor, indices: set[str]) -> list[str]:
    brace = cursor.take("{")
    if not brace and cursor.next.kind == "number" and len(cursor.next.text) > 1:
        raise cursor.error("TeX puts only the first digit in the subscript. Use braces.")
    parts = [""]
    while not (brace and parts != [""] and cursor.take("}")):
        token = cursor.advance()
        if token.kind == "sign" and token.text in _SUBSCRIPT_SIGNS:
            parts += [_SUBSCRIPT_SIGNS[token.text], ""]
        elif token.kind != "sign" and token.text.isalnum():
            parts[-1] += token.text
            indices.update([token.text] if token.kind == "letter" else [])
        else:
            raise cursor.error("A subscript is read as a label, of letters and digits.", token)
        if not brace:
            break
    return parts


@dataclass(frozen=True)
class Bracket:
    """What a look ahead shows of the bracket that follows a letter."""

    arity: int
    is_sum: bool
    is_raised: bool  # several tokens, and then a power or factorial
    space: Space
    letters: frozenset[str]
    start: int

    @classmethod
    def at(cls, cursor: Cursor, opening: int) -> "Bracket | None":
        if not cursor.sees(*BRACKETS, index=opening) or cursor.at(opening).space >= Space.WIDE:
            return None
        *inside, end = cursor.outermost(opening)
        return cls(
            1 + sum(cursor.sees(",", ";", index=index) for index in inside),
            any(cursor.sees("+", "-", index=index) for index in inside[1:]),
            len(inside) > 1 and cursor.sees("^", "!", index=end + 1),
            cursor.at(opening).space,
            frozenset(token.text for token in cursor.tokens[opening:end] if token.kind == "letter"),
            opening,
        )


def is_call(cursor: Cursor, letter: Letter, bracket: Bracket, is_defined: bool) -> bool:
    """Whether the bracket holds arguments, and not a factor. Where it may be either, this refuses."""
    name = letter.name
    if bracket.arity > 1 or (name, 1) in STANDARD_FUNCTIONS:
        return True
    is_expectation = name in ("E", "P")
    if bracket.space >= Space.THIN and not is_expectation:
        return False
    if is_defined or not (bracket.is_sum or bracket.is_raised):
        return True
    if name in ("alpha", "M"):  # the delay function and Mills' ratio, which are functions of beta
        is_doubtful = "beta" in bracket.letters
    else:
        is_doubtful = bool({name, f"\\{name}"} & FUNCTION_LETTERS or re.match("[fgFG]_", name))
    is_doubtful = is_doubtful or (not bracket.space and _looks_like_call(cursor, letter, bracket))
    if is_doubtful and name not in _uses(cursor.text).bare:
        raise unknown_function(cursor, letter, 1)
    return False


def _looks_like_call(cursor: Cursor, letter: Letter, bracket: Bracket) -> bool:
    """``B^*(s + 1)``, ``P_n(t + h)``, ``\\pi(k + 1)``, or ``p(k + 1)`` in a text with ``p(k - 1)``."""
    if _LIKELY_FUNCTION.fullmatch(letter.name):
        return True
    first, sign = cursor.at(bracket.start + 1), cursor.at(bracket.start + 2)
    if first.kind != "letter" or len(first.text) > 1 or sign.text not in ("+", "-"):
        return False
    if first.text == "t" and re.fullmatch("[A-Z](?:_.*)?", letter.name):
        return True
    if letter.name == "pi":
        return cursor.at(max(bracket.start - 2, 0)).kind != "number"
    return letter.name != "mu" and len(_uses(cursor.text).shifts.get((letter.name, first.text), ())) > 1


def refuse_other_meaning(cursor: Cursor, letter: Letter, arguments: tuple[Node, ...]) -> None:
    """B and C are Erlang's functions of servers and load, unless their arguments suggest otherwise."""
    names = [argument.value if argument.head == "name" else "" for argument in arguments]
    if letter.name not in ("B", "C") or len(names) != 2:
        return
    other = _OTHER_MEANINGS.get(" ".join([letter.name, *names]))
    if names[0] in _LOADS and names[1] in _SERVERS:
        other = "Erlang's function with the load first"
    if other:
        name = rf"\operatorname{{erlang\_{letter.name.lower()}}}"
        raise cursor.error(f"Is this {other}? Erlang's function of servers and load is {name}.", letter)


class _Uses(NamedTuple):
    #: The names that occur as variables: with no bracket after them, and in no subscript.
    bare: set[str]
    #: For a name and the first token in a bracket after it, how such brackets go on: p, k has + 1 and - 1.
    shifts: dict[tuple[str, str], set[tuple[str, str]]]


@lru_cache(maxsize=4)
def _uses(text: str) -> _Uses:
    cursor, uses = Cursor(text), _Uses(set(), {})
    while cursor.next.kind != "end":
        start = cursor.index
        if starts_letter(cursor.next):
            with suppress(ParseError):  # the reader reports it, when it gets there
                name = read_letter(cursor).name
                after = cursor.after_argument(cursor.index + 1) if cursor.sees("^") else cursor.index
                if cursor.sees(*BRACKETS, index=after):
                    first, sign, step = (cursor.at(after + ahead).text for ahead in (1, 2, 3))
                    uses.shifts.setdefault((name, first), set()).add((sign, step))
                else:
                    uses.bare.add(name)
        cursor.index = max(cursor.index, start + 1)
    return uses


def unknown_function(cursor: Cursor, letter: Letter, arity: int) -> ParseError:
    name = letter.name[:40]
    if name in ("E", "P") and arity == 1:
        return cursor.error(_NO_EXPECTATIONS, letter)
    define = rf"define it after the formula: \text{{ where }} {name}({', '.join('xyzuvw'[:arity])}) = ..."
    if arity == 1:
        return cursor.error(
            rf"Is {name} a function or a factor? Write \cdot to multiply, or {define}", letter
        )
    advice = r"Name a formula, as in \operatorname{erlang\_b}(s, a), or"
    return cursor.error(f"No function {name} of these {arity} arguments is known. {advice} {define}", letter)


@cache
def name_of(tex: str) -> tuple[str, bool]:
    """The name of a symbol from the catalogue, and whether it is written as a square, as in ``c_a^2``."""
    try:
        cursor = Cursor(tex)
        name = read_letter(cursor).name
    except ParseError:
        return "", False
    rest = "".join(token.text for token in cursor.tokens[cursor.index :])
    return (name, bool(rest)) if rest in ("", "^2", "^{2}") else ("", False)


@cache
def _by_letter() -> dict[tuple[str, bool, int], list[Any]]:
    from qsym.formulas.catalog import catalog

    formulas: dict[tuple[str, bool, int], list[Any]] = {}
    for formula in catalog.values():
        formulas.setdefault((*name_of(formula.symbol), len(formula.parameters)), []).append(formula)
    return formulas


def catalogue_formula(letter: Letter, is_square: bool, mentioned: list[frozenset[str]]) -> Any:
    """The formula with this letter, if the names ``mentioned`` in each argument leave no doubt; else None.

    Letters mean other things elsewhere, so each argument must be a number or use the parameter's own letter.
    """
    if (letter.name, is_square, len(mentioned)) == ("alpha", False, 1):
        return "halfin_whitt"
    if letter.is_plain and len(mentioned) < 3 and not any(mentioned):
        return None
    candidates = [
        formula
        for formula in _by_letter().get((letter.name, is_square, len(mentioned)), [])
        if all(
            not names or name_of(p.tex)[0] in names
            for p, names in zip(formula.parameters, mentioned, strict=True)
        )
    ]
    return candidates[0].name if len(candidates) == 1 else None


def as_parameter(node: Node) -> tuple[str, bool] | None:
    """The name in ``x`` or ``c_a^2``, and whether it is squared; None for any other tree."""
    is_square = node.head == "pow" and node.args[1].head == "number" and node.args[1].value == "2"
    base = node.args[0] if is_square else node
    return (base.value, is_square) if base.head == "name" else None
