"""Which letter stands for which variable or function. No letter has two meanings in one display."""

import inspect
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

import sympy

from qsym.core.calls import FormulaCall
from qsym.core.latex_text import GREEK, escape
from qsym.special.base import SpecialFunction

#: Before a bracket, these letters are as often functions as factors.
FUNCTION_LETTERS = frozenset({*"fghFGHMEP", r"\alpha", r"\psi", r"\Psi"})
#: The functions that every reader knows, by name: letter and number of arguments.
STANDARD_FUNCTIONS = {
    "ErlangB": ("B", 2),
    "ErlangC": ("C", 2),
    "NormalCDF": (r"\Phi", 1),
    "NormalPDF": (r"\varphi", 1),
}
_STANDARD_LETTERS = {*STANDARD_FUNCTIONS.values(), (r"\Gamma", 1), (r"\Gamma", 2), (r"\gamma", 2)}
_USUAL_NAMES = {
    "ca2": "c_a^2",
    "cs2": "c_s^2",
    "idw": "I_w",
    "e": r"\mathit{e}",
    "lamda": r"\lambda",
    "ell": r"\ell",
}
_MARKS = {"bar": r"\bar{%s}", "hat": r"\hat{%s}", "tilde": r"\tilde{%s}", "star": "%s^{*}", "prime": "%s'"}
_PUBLIC_NAMES = {"ErlangB": "erlang_b", "ErlangC": "erlang_c", "NormalCDF": "Phi", "NormalPDF": "phi"}
_FIRST_LETTER = re.compile(r"(?:\\[A-Za-z]+|[A-Za-z])(?=[_^]|$)")
_INDEX_LETTERS = "kjilnrtuxy"


def name_tex(name: str) -> str:
    """A variable's name as mathematics: ``rho``, ``a1`` and ``x_max`` get a letter; a word stays a word."""
    if name in _USUAL_NAMES:
        return _USUAL_NAMES[name]
    stem, _, mark = name.rpartition("_")
    if mark in _MARKS and (letter := _letter(stem)):
        return _MARKS[mark] % letter
    match = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+)|_([A-Za-z0-9]+))?", name)
    if not match or not (letter := _letter(match[1])):
        return word_tex(name)
    if not (subscript := match[2] or match[3]):
        return letter
    plain = subscript if subscript.isdigit() else _letter(subscript)
    return f"{letter}_{{{plain or word_tex(subscript, 'mathrm')}}}"


def is_letter_name(name: str) -> bool:
    """Whether ``name`` is one that mathematics has a letter for, such as s, beta, a1 or ca2."""
    return name in _USUAL_NAMES or bool(_letter(re.sub(r"_?[0-9]+$", "", name)))


def _letter(name: str) -> str:
    if len(name) == 1 and name.isascii() and name.isalpha():
        return name
    command = GREEK.get(name, name)
    return f"\\{command}" if command in GREEK.values() else ""


def word_tex(name: str, font: str = "mathit") -> str:
    if re.fullmatch(r"\w+", name, re.ASCII):
        return f"\\{font}{{" + name.replace("_", r"\_") + "}"
    return rf"\text{{{escape(name)}}}"


def letter_key(tex: str) -> str:
    """The same for two spellings that look alike, such as ``c_a`` and ``c_{\\mathrm{a}}``."""
    return re.sub(r"\\(?:mathrm|mathit|text)\b|[{}\s]", "", tex)


def function_of(node: sympy.Basic) -> Any:
    """The formula or special function that ``node`` calls, if any."""
    if isinstance(node, FormulaCall):
        return identity(node.formula)
    return type(node) if isinstance(node, SpecialFunction) else None


def identity(formula: Any) -> Any:
    """The formula, or the special function if it is no more than another name for one."""
    declared = formula._declared
    is_alias = isinstance(declared, SpecialFunction) and declared.args == formula.symbols
    return type(declared) if is_alias and declared.tex == formula.symbol else formula


def is_special(function: Any) -> bool:
    """Whether ``function`` is the class of a special function, and not a formula."""
    return isinstance(function, type)


def own_letter(function: Any) -> str:
    return str(function.tex if is_special(function) else function.symbol)


def is_standard(function: Any) -> bool:
    return is_special(function) and function.__name__ in STANDARD_FUNCTIONS


def is_mills_ratio(node: sympy.Basic) -> bool:
    return type(node).__name__ == "MillsRatio"  # by name, as importing the class would load SciPy


def mills_parts(ratio: sympy.Basic) -> tuple[sympy.Expr, sympy.Expr]:
    """Mills' ratio is always written out: authors disagree on its sign, and M is a number of servers."""
    from qsym.special.normal import NormalCDF, NormalPDF

    return NormalCDF(*ratio.args, evaluate=False), NormalPDF(*ratio.args, evaluate=False)


def calls_in(*expressions: sympy.Basic) -> Iterator[tuple[Any, int]]:
    """Each function called, and its number of arguments."""
    for expression in expressions:
        for node in sympy.preorder_traversal(expression):
            for call in mills_parts(node) if is_mills_ratio(node) else [node]:
                if function := function_of(call):
                    yield function, len(call.args)


@dataclass(frozen=True)
class Definition:
    """``function(*symbols) = body``, with the letters of the symbols."""

    function: Any
    letters: dict[sympy.Symbol, str]
    body: sympy.Expr


def definition_of(function: Any, arity: int) -> Definition:
    if not is_special(function):
        return Definition(function, {p.symbol: p.tex for p in function.parameters}, function.display)
    names = list(inspect.signature(function.ball).parameters)
    if len(names) != arity or not all(map(_letter, names)):
        names = list("xyzuvw"[:arity]) if arity <= 6 else [f"x{i + 1}" for i in range(arity)]
    symbols = [sympy.Symbol(name, real=True) for name in names]
    return Definition(function, {x: name_tex(x.name) for x in symbols}, function(*symbols).definition())


def needed_definitions(*expressions: sympy.Basic) -> list[Definition]:
    """The definitions that a reader needs, and those that they need in turn."""
    definitions: dict[Any, Definition] = {}
    waiting = list(calls_in(*expressions))
    for function, arity in waiting:
        if function not in definitions and not is_standard(function):
            definitions[function] = definition_of(function, arity)
            waiting += calls_in(definitions[function].body)
    return list(definitions.values())


def function_letters(
    calls: Iterable[tuple[Any, int]], variables: Iterable[str], explained: bool
) -> dict[Any, str]:
    """Each function's letter, unless a variable or another function has that letter.

    It then takes a caron if the reader has it ``explained``, and else appears under its name.
    """
    in_use = set(map(letter_key, variables))
    taken = set(_STANDARD_LETTERS)
    letters = {}
    for function, arity in dict(calls).items():
        letter = own_letter(function)
        choices = [letter] if letter else []
        if explained and not is_standard(function) and (head := _FIRST_LETTER.match(letter)):
            choices.append(rf"\check{{{head[0]}}}{letter[head.end() :]}")
        free = (
            choice
            for choice in choices
            if letter_key(choice) not in in_use
            if is_standard(function) or (letter_key(choice), arity) not in taken
        )
        name = _PUBLIC_NAMES.get(function.__name__, function.__name__)
        letters[function] = next(free, word_tex(name, "operatorname"))
        taken.add((letter_key(letters[function]), arity))
    return letters


def variable_letters(expressions: Iterable[sympy.Basic], given: dict[Any, str]) -> dict[Any, str]:
    """A letter for every symbol. ``given`` ones come first, in order; an index yields to a free variable."""
    expressions = list(expressions)
    symbols = set().union(*(expression.atoms(sympy.Symbol) for expression in expressions))
    has_differential = any(expression.has(sympy.Integral, sympy.Derivative) for expression in expressions)
    letters = dict(given)
    owners = {letter_key(tex): symbol.name for symbol, tex in given.items()}
    for symbol in sorted(symbols - set(given), key=lambda x: (x.is_Dummy, x.sort_key())):
        if hasattr(symbol, "_latex"):
            continue
        tex = r"\mathit{d}" if symbol.name == "d" and has_differential else name_tex(symbol.name)
        if symbol.is_Dummy and not _may_share(symbol, tex, letters, expressions):
            spare = chain(_INDEX_LETTERS, (f"k_{{{i}}}" for i in count(1)))
            tex = next(letter for letter in spare if letter_key(letter) not in owners)
        elif not symbol.is_Dummy and owners.get(letter_key(tex), symbol.name) != symbol.name:
            tex = word_tex(symbol.name, "mathsf")
        letters[symbol] = tex
        owners.setdefault(letter_key(tex), symbol.name)
    return letters


def _may_share(index: sympy.Dummy, tex: str, letters: dict[Any, str], expressions: list[sympy.Basic]) -> bool:
    """Whether ``index`` can have the letter ``tex``: separate sums may use one letter, nested ones not."""
    if index.name.startswith("Dummy_") or index.name == "xi":
        return False
    rivals = [symbol for symbol, other in letters.items() if letter_key(other) == letter_key(tex)]
    if any(not rival.is_Dummy or any(rival in e.free_symbols for e in expressions) for rival in rivals):
        return False
    binders = (b for e in expressions for b in e.atoms(sympy.Sum, sympy.Product, sympy.Integral))
    return not any(
        binder.has(index) and binder.has(rival) and {index, rival} & set(binder.variables)
        for binder in binders
        for rival in rivals
    )
