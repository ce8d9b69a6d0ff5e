"""An equation as a display: long lines broken, conditions beside it, and its letters defined below it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, count
from typing import Any

import sympy

from qsym.core.latex_conditions import SIGNS, domain_items
from qsym.core.latex_letters import (
    Definition,
    calls_in,
    function_letters,
    letter_key,
    needed_definitions,
    variable_letters,
)
from qsym.core.latex_order import as_quotient, common_factor
from qsym.core.latex_pieces import Level, bracketed, is_tall
from qsym.core.latex_printer import Printer
from qsym.core.latex_statements import Statement
from qsym.core.latex_width import width

#: The text width of LaTeX's article class, less room for an equation number.
DEFAULT_WIDTH = 315.0
MAX_NAMED_PARTS = 60
_INDENT = r"\qquad "
_SMALLEST_NAMED = 28  # points


class Layout:
    """Sets one statement in lines of at most ``room`` points."""

    def __init__(
        self, statement: Statement, room: float = DEFAULT_WIDTH, define: Any = True, is_display: bool = True
    ) -> None:
        """``define`` says which functions get a definition: all, none, or those for which it returns true."""
        self.statement = statement
        self.room = room
        needed = needed_definitions(*statement.expressions)
        wanted = define if callable(define) else lambda _: define
        self.definitions = self._reached(
            [d for d in needed if d.function is not statement.subject and wanted(d.function)]
        )
        letters = variable_letters(statement.expressions, statement.letters)
        calls = calls_in(*statement.expressions, *(definition.body for definition in self.definitions))
        self.functions = function_letters(calls, letters.values(), explained=is_display)
        self.printer = Printer(letters, self.functions, multinomials=statement.subject is not None)
        inner_letters = (tex for definition in self.definitions for tex in definition.letters.values())
        taken = {letter_key(tex) for tex in (*letters.values(), *self.functions.values(), *inner_letters)}
        spare = chain("UVXYZ", (f"U_{{{index}}}" for index in count(1)))
        self._spare_letters = (letter for letter in spare if letter_key(letter) not in taken)
        self._parts: list[tuple[Printer, sympy.Expr]] = []

    def _reached(self, definitions: list[Definition]) -> list[Definition]:
        """Those of ``definitions`` that the statement uses, directly or through another of them."""
        by_function = {definition.function: definition for definition in definitions}
        reached = []
        waiting = list(calls_in(*self.statement.expressions))
        for function, _ in waiting:
            if definition := by_function.pop(function, None):
                reached.append(definition)
                waiting += calls_in(definition.body)
        return reached

    def inline(self) -> str:
        """One line, whatever its length, with nothing defined."""
        sides = [side if isinstance(side, str) else self.printer.tex(side) for side in self.statement.sides]
        line = sides[0] + "".join(f" {s} {x}" for s, x in zip(self.statement.signs, sides[1:], strict=True))
        line = r", \quad ".join([line, *domain_items(self.statement.conditions, self.printer)])
        return rf"{line} \quad {self.statement.label}" if self.statement.label else line

    def block(self) -> str:
        """Mathematics for a display; several lines come in an ``aligned`` environment."""
        lines = self._equation(self.printer, self.statement.sides, self.statement.signs, self.room)
        self._add_conditions(lines)
        if label := self.statement.label:
            if width(lines[-1] + label) + 10 <= self.room:
                lines[-1] += rf" \quad {label}"
            else:
                lines.append(_INDENT + label)
        for index, definition in enumerate(self._definition_lines()):
            first = (r"\text{where } " if index == 0 else r"\text{and } ") + definition[0]
            if len(lines) == len(definition) == 1 and width(lines[0] + first) + 25 <= self.room:
                lines[0] = punctuated(lines[0], ",") + rf" \qquad {first}"
            else:
                lines[-1] = punctuated(lines[-1], ",")
                lines += [first, *definition[1:]]
        if len(lines) == 1:
            return lines[0]
        return "\\begin{aligned}\n" + " \\\\\n".join(f"& {line}" for line in lines) + "\n\\end{aligned}"

    def _add_conditions(self, lines: list[str]) -> None:
        conditions = self.statement.conditions
        items = domain_items(conditions, Printer(self.printer.letters, self.functions))
        if not items:
            return
        together = r", \quad ".join(items)
        if len(lines) == 1 and width(lines[0] + together) + 25 <= self.room:
            lines[0] = punctuated(lines[0], ",") + rf" \qquad {together}"
            return
        lines[-1] = punctuated(lines[-1], ",")
        lines.append(_INDENT + items[0])
        for item in items[1:]:
            if width(lines[-1] + item) + 20 <= self.room:
                lines[-1] += rf", \quad {item}"
            else:
                lines[-1] = punctuated(lines[-1], ",")
                lines.append(_INDENT + item)

    def _definition_lines(self) -> Iterator[list[str]]:
        room = self.room - 35
        written = 0
        for definition in [None, *self.definitions]:
            if definition:
                printer = Printer(
                    variable_letters([definition.body], definition.letters), self.functions, True
                )
                head = printer.call(self.functions[definition.function], list(definition.letters)).tex
                yield self._equation(printer, [head, definition.body], ["="], room)
            while written < len(self._parts):
                printer, part = self._parts[written]
                written += 1
                yield self._equation(printer, [printer.named[part], part], ["="], room, defining=part)

    def _equation(
        self, printer: Printer, sides: Sequence[Any], signs: Sequence[str], room: float, defining: Any = None
    ) -> list[str]:
        """The lines of a chain of sides. Parts too wide for any line are given names first."""
        while True:
            named_before = len(self._parts)
            groups = [self._chunks(printer, side, room - 38, side is defining) for side in sides]
            if len(self._parts) == named_before:
                break
        lines: list[str] = []
        for sign, chunks in zip(["", *signs], groups, strict=True):
            chunks[0] = f"{sign} {chunks[0]}".strip()
            whole = width(" ".join(chunks))
            # A side starts a new line if it then needs no break, or if an earlier side was broken.
            if lines and (
                len(lines) > 1 or (width(lines[-1]) + whole > room >= whole + 20 and width(lines[-1]) > 70)
            ):
                lines.append(r"\quad " + chunks.pop(0))
            for chunk in chunks:
                if not lines:
                    lines.append(chunk)
                elif width(lines[-1]) + width(chunk) <= room - 5:
                    lines[-1] += " " + chunk
                else:
                    lines.append((r"\quad " if chunk.startswith(sign + " ") else _INDENT + "{} ") + chunk)
        return lines

    def _chunks(self, printer: Printer, side: Any, room: float, is_defined: bool = False) -> list[str]:
        """``side`` cut at the places where a line may break."""
        tex = (
            side
            if isinstance(side, str)
            else (printer.written_out if is_defined else printer.piece)(side).tex
        )
        if width(tex) <= room:
            return [tex]
        if digits := re.fullmatch(r"(-?[0-9.]+)( \\times .*)?", tex):
            size = max(10, int(room / 50) * 10)
            return re.findall(f".{{1,{size}}}", digits[1]) + ([digits[2].strip()] if digits[2] else [])
        if isinstance(side, str):
            return [tex]
        if isinstance(side, sympy.And | sympy.Or):
            word = rf"\text{{ {type(side).__name__.lower()} }} "
            parts = [self._chunks(printer, part, room - 30) for part in side.args]
            for part, chunks in zip(side.args, parts, strict=True):
                if isinstance(part, sympy.And | sympy.Or):
                    chunks[0] = "(" + chunks[0]
                    chunks[-1] += ")"
            return _joined(word, parts)
        if side.is_Relational:
            return _joined(f"{SIGNS[side.rel_op]} ", [self._chunks(printer, x, room) for x in side.args])
        if side.is_Add and common_factor(side)[0] == 1:
            chunks = []
            for term, signed in printer.terms(side):
                if width(signed) > room and term.is_Add:
                    self._name(printer, term)
                pieces = [signed] if width(signed) <= room else self._chunks(printer, term, room - 13)
                if chunks and pieces != [signed]:
                    pieces[0] = f"- {pieces[0][1:]}" if pieces[0][0] == "-" else f"+ {pieces[0]}"
                chunks += pieces
            return chunks
        quotient = as_quotient(side, printer.named) if side.is_Mul else None
        if quotient:
            is_negative, factors = printer.factors(side)
            texts = printer.factor_texts(factors) if factors else []
            if len(texts) > 1 and all(width(text) <= room - 13 for text in texts):
                return _times(is_negative, texts)
        if (part := _best_part(printer, side)) is not None:
            self._name(printer, part)
        elif quotient:  # a great many small factors
            inverses = [sympy.Pow(factor, -1, evaluate=False) for factor in quotient.below]
            texts = [bracketed(printer.piece(f), Level.PRODUCT) for f in (*quotient.above, *inverses)]
            return _times(quotient.negative, texts)
        return [tex]

    def _name(self, printer: Printer, part: sympy.Expr) -> None:
        """Give ``part`` a letter, with any index of an enclosing sum or integral as its argument."""
        if len(self._parts) >= MAX_NAMED_PARTS or part in printer.named:
            return
        whole = [*self.statement.expressions, *(definition.body for definition in self.definitions)]
        binders = (
            b for e in whole for b in e.atoms(sympy.Sum, sympy.Product, sympy.Integral, sympy.Derivative)
        )
        bound = {x for binder in binders if binder.has(part) for x in binder.variables} & part.free_symbols
        letter = next(self._spare_letters)
        printer.named[part] = printer.call(letter, sorted(bound, key=str)).tex if bound else letter
        self._parts.append((printer, part))


def punctuated(tex: str, mark: str) -> str:
    """After cases or aligned lines, the mark goes at the end of the last row."""
    return re.sub(r"(?:\s\\end\{(?:cases|aligned)\})*\Z", lambda end: mark + end[0], tex, count=1)


def _times(is_negative: bool, factors: list[str]) -> list[str]:
    return ["-" * is_negative + factors[0], *(rf"\times {factor}" for factor in factors[1:])]


def _joined(word: str, groups: Sequence[list[str]]) -> list[str]:
    return [
        word * (i > 0 and j == 0) + chunk for i, group in enumerate(groups) for j, chunk in enumerate(group)
    ]


def _best_part(printer: Printer, whole: sympy.Basic) -> sympy.Expr | None:
    """The part of ``whole`` whose name saves most room. One that is repeated saves it each time."""
    counts: Counter[sympy.Expr] = Counter()

    def visit(node: sympy.Basic) -> None:
        if node.is_Mul or (node.is_Rational and node.q > 1) or common_factor(node)[0] != 1:
            quotient = as_quotient(node, printer.named)
            parts = [*quotient.above, *quotient.below]
        else:
            parts = list(node.args)
        for part in parts:
            if part not in printer.named and part != node:
                if isinstance(part, sympy.Expr) and not part.is_Symbol:
                    counts[part] += 1
                visit(part)

    visit(whole)
    widths = {part: width(printer.tex(part)) for part in counts}

    def saving(part: sympy.Expr) -> float:
        bonus = 1.5 if counts[part] > 1 and not is_tall(printer.tex(part)) else 1
        # Parts too wide for any line save the same, and so are named in the order of reading.
        return (min(widths[part], DEFAULT_WIDTH) - 8) * counts[part] * bonus

    return max((part for part in counts if widths[part] >= _SMALLEST_NAMED), key=saving, default=None)
