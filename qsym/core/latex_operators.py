"""Sums, products, integrals, limits, derivatives and cases in LaTeX."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy
from sympy import S

from qsym.core.latex_pieces import Level, Piece, bracketed, fenced, is_tall

if TYPE_CHECKING:
    from qsym.core.latex_printer import Printer


def _over_range(printer: "Printer", sign: str, expr: sympy.Sum | sympy.Product, loosest: Level) -> Piece:
    signs = [
        f"{sign}_{{{printer.tex(index)}={printer.flat(low)}}}^{{{printer.flat(high)}}}"
        for index, low, high in reversed(expr.limits)
    ]
    return Piece(" ".join([*signs, bracketed(printer.piece(expr.function), loosest)]), Level.OPERATOR)


def _sum(printer: "Printer", total: sympy.Sum) -> Piece:
    return _over_range(printer, r"\sum", total, Level.OPERATOR)


def _product(printer: "Printer", product: sympy.Product) -> Piece:
    return _over_range(printer, r"\prod", product, Level.FRACTION)


def _integral(printer: "Printer", integral: sympy.Integral) -> Piece:
    tex = bracketed(printer.piece(integral.function), Level.SLASH)
    for variable, *ends in integral.limits:
        marks = zip("_^"[2 - len(ends) :], ends, strict=True)
        scripts = "".join(f"{mark}{{{printer.flat(end)}}}" for mark, end in marks)
        tex = rf"\int{scripts} {tex} \, d{printer.tex(variable)}"
    return Piece(tex, Level.OPERATOR)


def _limit(printer: "Printer", limit: sympy.Limit) -> Piece:
    body, variable, point, side = limit.args
    target = printer.flat(point)
    if str(side) != "+-" and not point.is_infinite:
        target = f"{bracketed(Piece(target, printer.piece(point).level), Level.ATOM)}^{{{side}}}"
    tex = rf"\lim_{{{printer.tex(variable)} \to {target}}} {bracketed(printer.piece(body), Level.OPERATOR)}"
    return Piece(tex, Level.OPERATOR)


def _derivative(printer: "Printer", derivative: sympy.Derivative) -> Piece:
    d = r"\partial" if len(derivative.expr.free_symbols) > 1 else "d"
    signs = []
    for variable, order in reversed(derivative.variable_count):
        power = "" if order == 1 else f"^{{{printer.flat(order)}}}"
        signs.append(rf"\frac{{{d}{power}}}{{{d} {bracketed(printer.piece(variable), Level.ATOM)}{power}}}")
    return Piece(
        " ".join([*signs, bracketed(printer.piece(derivative.expr), Level.FRACTION)]), Level.OPERATOR
    )


def _piecewise(printer: "Printer", piecewise: sympy.Piecewise) -> Piece:
    rows = []
    for value, condition in piecewise.args:
        with printer.inside(30):
            tex = printer.tex(value)
        # SymPy stores x <= kappa as kappa >= x.
        falling = condition.atoms(sympy.Ge, sympy.Gt)
        turned = {r: r.reversed for r in falling if not r.rhs.is_number and not r.lhs.is_number}
        condition = condition.xreplace(turned)
        when = r"\text{otherwise}" if condition is S.true else rf"\text{{if }} {printer.flat(condition)}"
        rows.append(r"\displaystyle " * is_tall(tex) + f"{tex} & {when}")
    heights = [is_tall(row) + bool(re.search(r"\\(dfrac|sum|prod|int|begin)", row)) for row in rows]
    # The depth of a tall row uses up part of the gap below it.
    gaps = [
        f"[{2.2 * above + 0.8 * below:g}ex]" if above or below else "" for above, below in pairwise(heights)
    ]
    body = "".join(rf"{row}, \\{gap} " for row, gap in zip(rows, gaps, strict=False)) + rows[-1]
    return Piece(rf"\begin{{cases}} {body} \end{{cases}}", Level.OPERATOR)


def _indexed(printer: "Printer", entry: sympy.Indexed) -> Piece:
    base = printer.tex(entry.base.label)
    base = f"{{{base}}}" if re.search("[_^]", base) else base
    indices = ",".join(map(printer.flat, entry.indices))
    return Piece(f"{base}_{{{indices}}}", Level.ATOM)


def _hyper(printer: "Printer", series: sympy.hyper) -> Piece:
    groups = (", ".join(map(printer.flat, group)) for group in (series.ap, series.bq, [series.argument]))
    return Piece(f"{{}}_{{{len(series.ap)}}}F_{{{len(series.bq)}}}{fenced('; '.join(groups))}", Level.ATOM)


WRITERS: dict[type, Callable[["Printer", Any], Piece]] = {
    sympy.Sum: _sum,
    sympy.Product: _product,
    sympy.Integral: _integral,
    sympy.Limit: _limit,
    sympy.Derivative: _derivative,
    sympy.Piecewise: _piecewise,
    sympy.Indexed: _indexed,
    sympy.hyper: _hyper,
}
