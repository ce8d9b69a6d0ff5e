"""One SymPy expression as one line of LaTeX, written as the queueing literature writes it."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import sympy
from sympy import S
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE, precedence

from qsym.core.calls import Provided
from qsym.core.latex_letters import (
    FUNCTION_LETTERS,
    function_of,
    is_mills_ratio,
    letter_key,
    name_tex,
)
from qsym.core.latex_numbers import number_tex
from qsym.core.latex_operators import WRITERS
from qsym.core.latex_order import (
    as_quotient,
    common_factor,
    ordered_factors,
    ordered_terms,
    take_multinomials,
)
from qsym.core.latex_pieces import Level, Piece, bracketed, fenced, is_tall
from qsym.core.latex_width import width

_LONGEST_SLASHED = 75  # points; a longer fraction inside a fraction is stacked
_LARGE = (sympy.Sum, sympy.Product, sympy.Integral, sympy.Piecewise, sympy.binomial, sympy.Derivative)
_SELF_SPACING = (r"\sum", r"\prod", r"\int", r"\min", r"\max", r"\log", r"\exp", r"\sqrt", r"\frac")
_FUNCTIONS = {
    sympy.gamma: r"\Gamma",
    sympy.uppergamma: r"\Gamma",
    sympy.lowergamma: r"\gamma",
    sympy.erf: r"\operatorname{erf}",
    sympy.erfc: r"\operatorname{erfc}",
    sympy.atan: r"\arctan",
    sympy.Min: r"\min",
    sympy.Max: r"\max",
    sympy.log: r"\log",
    sympy.sin: r"\sin",
    sympy.cos: r"\cos",
    sympy.tan: r"\tan",
}
_FENCES = {
    sympy.Abs: (r"\lvert", r"\rvert"),
    sympy.floor: (r"\lfloor", r"\rfloor"),
    sympy.ceiling: (r"\lceil", r"\rceil"),
}


def _binds_any(term: sympy.Expr, later: list[sympy.Expr]) -> bool:
    """Whether a sum in ``term`` runs over a letter of the ``later`` terms, and so seems to include them."""
    indices = {x for binder in term.atoms(sympy.Sum, sympy.Product) for x in binder.variables}
    indices |= {limit.args[1] for limit in term.atoms(sympy.Limit)}
    return bool(indices) and any(indices & other.free_symbols for other in later)


class Printer(LatexPrinter):
    """``letters`` has the LaTeX of each variable and ``functions`` that of each formula or special function.

    A part that is in ``named`` prints as that name. What is not dealt with here is left to SymPy.
    """

    def __init__(
        self, letters: dict[Any, str], functions: dict[Any, str], multinomials: bool = False
    ) -> None:
        super().__init__()
        self.letters = letters
        self.functions = functions
        self.named: dict[Any, str] = {}
        self._pieces: dict[tuple[Any, ...], Piece] = {}
        self._multinomials = multinomials
        self._function_keys = {*FUNCTION_LETTERS, *map(letter_key, functions.values())}
        self._slashes = 0.0  # fractions up to this width are written with a slash
        self._is_cramped = False  # whether TeX would shrink a fraction here

    def _print(self, expr: Any, **options: Any) -> str:
        if options or not isinstance(expr, sympy.Basic):
            return str(super()._print(expr, **options))
        return self.piece(expr).tex

    def tex(self, expr: sympy.Basic) -> str:
        return self.piece(expr).tex

    def piece(self, expr: sympy.Basic) -> Piece:
        if expr in self.named:
            return Piece(self.named[expr], Level.ATOM)
        # Several styles may be tried at each level, which without this would double the work at each.
        key = (expr, self._slashes, self._is_cramped, len(self.named))
        if key not in self._pieces:
            self._pieces[key] = self.written_out(expr)
        return self._pieces[key]

    def written_out(self, expr: sympy.Basic) -> Piece:
        """``expr`` itself, even if it has a name."""
        if isinstance(expr, Provided):
            return self.piece(expr.args[0])
        if is_mills_ratio(expr):
            return self._product(expr)
        if function := function_of(expr):
            return self.call(self.functions[function], expr.args)
        if hasattr(expr, "_latex"):
            return self._by_sympy(expr)
        if expr.is_Symbol:
            tex = self.letters.get(expr) or name_tex(expr.name)
            return Piece(tex, Level.POWER if "^" in tex or "'" in tex else Level.ATOM)
        if expr.is_Number and expr is not S.NaN:
            return self._number(expr)
        if type(expr) in _FENCES:
            return Piece(fenced(self.tex(expr.args[0]), *_FENCES[type(expr)]), Level.ATOM)
        if isinstance(expr, sympy.Max) and len(expr.args) == 2 and S.Zero in expr.args:
            return Piece(bracketed(self.piece(sum(expr.args)), Level.ATOM) + "^{+}", Level.POWER)
        if type(expr) in _FUNCTIONS and not (isinstance(expr, sympy.log) and len(expr.args) > 1):
            arguments = expr.args
            if isinstance(expr, sympy.Min | sympy.Max):
                arguments = sorted(arguments, key=lambda x: (x.is_Number, x.sort_key()))
            return self.call(_FUNCTIONS[type(expr)], arguments)
        if isinstance(expr, sympy.core.function.AppliedUndef):
            return self.call(name_tex(expr.name), expr.args)
        if isinstance(expr, sympy.logic.boolalg.Boolean):
            from qsym.core.latex_conditions import condition_tex

            if tex := condition_tex(expr, self):
                return Piece(tex, Level.SUM)
        if kind := next((kind for kind in type(expr).__mro__ if kind in WRITERS), None):
            return WRITERS[kind](self, expr)
        method = None if expr.is_Matrix else getattr(self, f"_write_{type(expr).__name__.lower()}", None)
        return method(expr) if method else self._by_sympy(expr)

    def _by_sympy(self, expr: sympy.Basic) -> Piece:
        tex = str(super()._print(expr))
        if tex.startswith((r"\sum", r"\prod", r"\int", r"\lim")):
            return Piece(tex, Level.OPERATOR)
        is_tight = precedence(expr) > PRECEDENCE["Mul"] and not tex.startswith("-")
        return Piece(tex, (Level.POWER if "^" in tex else Level.ATOM) if is_tight else Level.SUM)

    @contextmanager
    def inside(self, slashes: float, cramped: bool = False) -> Iterator[None]:
        """Within this, fractions up to ``slashes`` points wide take a slash."""
        before = self._slashes, self._is_cramped
        self._slashes, self._is_cramped = max(slashes, self._slashes), cramped or self._is_cramped
        yield
        self._slashes, self._is_cramped = before

    def flat(self, expr: sympy.Basic) -> str:
        """As in a superscript or a condition, where fractions take a slash."""
        with self.inside(math.inf):
            return self.tex(expr)

    def call(self, letter: str, arguments: Sequence[sympy.Basic]) -> Piece:
        with self.inside(50):
            inner = fenced(", ".join(map(self.tex, arguments)))
        tightening = r"\!" if inner.startswith(r"\left") else ""
        # log(x)^2 would be ambiguous, so such a call takes brackets under a power.
        is_named_operator = letter in (r"\log", r"\sin", r"\cos", r"\tan", r"\arctan", r"\exp")
        return Piece(letter + tightening + inner, Level.POWER if is_named_operator else Level.ATOM)

    def _number(self, number: sympy.Number) -> Piece:
        if number.is_Rational and not number.is_Integer:
            return self._product(number)
        tex = number_tex(number)
        return Piece(tex, Level.SUM if tex[0] == "-" else Level.PRODUCT if "times" in tex else Level.ATOM)

    # Arithmetic

    def terms(self, total: sympy.Add) -> list[tuple[sympy.Expr, str]]:
        """Each term and its LaTeX, with its sign unless it is the first and positive."""
        written: list[tuple[sympy.Expr, str]] = []
        terms = ordered_terms(total, self.letters)
        for index, term in enumerate(terms):
            piece = self.piece(term)
            is_closed = term.is_Add or _binds_any(term, terms[index + 1 :])
            tex = bracketed(piece, Level.SLASH if is_closed else Level.SUM)
            signed = f"- {tex[1:]}" if tex.startswith("-") else f"+ {tex}"
            written.append((term, signed if written else tex))
        return written

    def _write_add(self, total: sympy.Add) -> Piece:
        if common_factor(total)[0] != 1:
            return self._product(total)
        tex = " ".join(tex for _, tex in self.terms(total))
        if "/" in tex and "frac" in tex and 0 < self._slashes < math.inf:  # one style of fraction to a sum
            slashes, self._slashes = self._slashes, 0
            tex = " ".join(tex for _, tex in self.terms(total))
            self._slashes = slashes
        return Piece(tex, Level.SUM)

    def _product(self, product: sympy.Expr) -> Piece:
        is_negative, pieces = self.factors(product)
        piece = self.juxtaposed(pieces)
        return Piece("-" + bracketed(piece, Level.OPERATOR), Level.SUM) if is_negative else piece

    _write_mul = _product

    def factors(self, product: sympy.Expr) -> tuple[bool, list[Piece]]:
        """Whether ``product`` has a minus sign, and the pieces that stand side by side after it."""
        quotient = as_quotient(product, self.named)
        ahead = [self._multinomial(*m) for m in take_multinomials(quotient)] if self._multinomials else []
        above, below = (ordered_factors(side, self.letters) for side in (quotient.above, quotient.below))
        if not below:
            return quotient.negative, [*ahead, *map(self.piece, above)]
        # Large things stand beside a fraction, unless there is one below the line too.
        large = [] if any(map(self._is_large, below)) else list(filter(self._is_large, above))
        fraction = self._fraction([factor for factor in above if factor not in large], below)
        if r"\dfrac" in fraction.tex and not self._is_cramped:  # a fraction of fractions is hard to read
            if not above and len(below) == 1:
                fraction = self._reciprocal(below[0])
            elif r"\dfrac" not in self._fraction([], below).tex:
                large = [f for f in above if f in large or r"\dfrac" in self._fraction([f], below).tex]
                fraction = self._fraction([factor for factor in above if factor not in large], below)
        return quotient.negative, [*ahead, fraction, *map(self.piece, large)]

    def _reciprocal(self, expr: sympy.Expr) -> Piece:
        piece = self.piece(expr)
        return Piece(bracketed(piece, Level.ATOM) + "^{-1}", Level.POWER)

    def _is_large(self, factor: sympy.Expr) -> bool:
        if self._slashes or factor in self.named:
            return False
        is_bracket = factor.is_Add or (factor.is_Pow and factor.base.is_Add)
        is_coefficient = hasattr(factor, "_latex") and self.tex(factor).startswith(r"\binom")
        return isinstance(factor, _LARGE) or is_coefficient or bool(is_bracket and factor.has(*_LARGE))

    def _multinomial(self, total: sympy.Expr, parts: list[sympy.Expr]) -> Piece:
        lower = r",\, ".join(map(self.flat, sorted(parts, key=lambda part: width(self.flat(part)))))
        return Piece(rf"\binom{{{self.flat(total)}}}{{{lower}}}", Level.ATOM)

    def _fraction(self, above: list[sympy.Expr], below: list[sympy.Expr]) -> Piece:
        if (
            not above
            and len(below) == 1
            and below[0].is_Add
            and below[0].has(sympy.Sum)
            and not self._slashes
        ):
            return self._reciprocal(below[0])
        with self.inside(_LONGEST_SLASHED, cramped=True):
            top, bottom = (self.juxtaposed([self.piece(f) for f in side]) for side in (above, below))
        slashed = f"{bracketed(top, Level.PRODUCT)}/{bracketed(bottom, Level.FRACTION)}"
        room = self._slashes if self._is_cramped or top.level >= Level.PRODUCT else self._slashes - 30
        if width(slashed) <= room and not is_tall(slashed):
            return Piece(slashed, Level.SLASH)
        is_enlarged = self._is_cramped and self._slashes < math.inf
        return Piece(rf"\{'d' * is_enlarged}frac{{{top.tex}}}{{{bottom.tex}}}", Level.FRACTION)

    def juxtaposed(self, pieces: Sequence[Piece]) -> Piece:
        if len(pieces) < 2:
            return pieces[0] if pieces else Piece("1", Level.ATOM)
        factors = self.factor_texts(pieces)
        tex = factors[0] + "".join(self._gap(a, b) + b for a, b in pairwise(factors))
        return Piece(tex, Level.OPERATOR if pieces[-1].level is Level.OPERATOR else Level.PRODUCT)

    def factor_texts(self, pieces: Sequence[Piece]) -> list[str]:
        """Only the last factor may run on to the right without brackets."""
        *first, last = pieces
        texts = [bracketed(piece, Level.PRODUCT) for piece in first]
        return [*texts, last.tex if last.level is Level.OPERATOR else bracketed(last, Level.PRODUCT)]

    def _gap(self, left: str, right: str) -> str:
        """What goes between two factors, so that neither a reader nor the parser takes them for one thing."""
        if right[0].isdigit() or (left[-1].isdigit() and re.match(r"\\d?frac\{\d", right)):
            return r" \cdot "
        if left.endswith("!"):
            return r"\,"
        if right.startswith(("(", "[", r"\left(", r"\left[")):
            return self._gap_before_bracket(left, right)
        if left.endswith((r"\right)", r"\right]")) or right.startswith(_SELF_SPACING):
            return " "
        is_word = any(tex.startswith((r"\mathit", r"\mathsf", r"\text")) for tex in (left, right))
        is_call = re.match(r"[^ (]+\(.*\)$", right) and not left.isdigit()
        follows_call = left.endswith((")", "]")) and not left.startswith(("(", "["))
        return r"\," if is_word or is_call or follows_call or left.startswith(r"\sqrt") else " "

    def _gap_before_bracket(self, left: str, bracket: str) -> str:
        """A letter is set off from a bracket that could be taken for its argument."""
        if left.endswith((")", "]")) or left.isdigit():
            return " "
        letter = left.partition("^")[0]
        if letter in ("E", "P", r"\Phi", r"\phi", r"\varphi", r"\Gamma"):
            return r" \cdot "
        is_plain_sum = re.match(r"(?:\\left)?[(\[][^-()\[\]][^()\[\]]* [-+] ", bracket)
        is_function = letter_key(letter) in self._function_keys or re.search(r"\b[fgFG]\b|^[fgFG]_", letter)
        return " " if is_plain_sum and not is_function else r"\,"

    def _write_pow(self, power: sympy.Pow) -> Piece:
        if as_quotient(power, self.named).below:
            return self._product(power)
        if power.exp is S.Half:
            with self.inside(50):
                return Piece(rf"\sqrt{{{self.tex(power.base)}}}", Level.POWER)
        if (
            isinstance(power.base, sympy.sin | sympy.cos | sympy.tan)
            and power.exp.is_Integer
            and power.base not in self.named
        ):
            tex = self.call(f"{_FUNCTIONS[type(power.base)]}^{{{power.exp}}}", power.base.args).tex
            return Piece(tex, Level.POWER)
        with self.inside(30):
            base = self.piece(power.base)
        if (
            power.base.is_Symbol
            and power.exp.is_Integer
            and (square := re.fullmatch(r"(.*)\^(2|\{2\})", base.tex))
        ):
            return Piece(f"{square[1]}^{{{2 * power.exp}}}", Level.POWER)
        return Piece(f"{bracketed(base, Level.ATOM)}^{{{self.flat(power.exp)}}}", Level.POWER)

    def _write_exp(self, exponential: sympy.exp) -> Piece:
        exponent = self.flat(exponential.args[0])
        if width(exponent) > 90 or is_tall(exponent):
            return self.call(r"\exp", exponential.args)
        return Piece(f"e^{{{exponent}}}", Level.POWER)

    def _write_factorial(self, factorial: sympy.factorial) -> Piece:
        return Piece(bracketed(self.piece(factorial.args[0]), Level.ATOM) + "!", Level.POWER)

    def _write_binomial(self, binomial: sympy.binomial) -> Piece:
        top, bottom = map(self.flat, binomial.args)
        return Piece(rf"\binom{{{top}}}{{{bottom}}}", Level.ATOM)
