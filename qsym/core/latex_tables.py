"""A ``Table`` in LaTeX, with booktabs rules."""

import math
import re
from fractions import Fraction
from numbers import Number
from typing import Any

import sympy

from qsym.core.latex_numbers import decimal_tex, number_tex
from qsym.core.latex_text import escape
from qsym.core.latex_width import width
from qsym.core.tabular import Math, Table

#: A table with more rows than this may run over a page, so is a ``longtable``.
LONGEST_FLOAT = 30
_ARTICLE_WIDTH = 345.0
_NUMERAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?")
_SIZES = (("", 1.0, 6), (r"\small", 0.93, 4), (r"\footnotesize", 0.86, 3), (r"\scriptsize", 0.8, 2))


def cell_mathematics(cell: Any, digits: int) -> str | None:
    """The cell as mathematics, or None if it is text."""
    if isinstance(cell, Math):
        return cell.tex
    if isinstance(cell, str):
        return decimal_tex(cell) if _NUMERAL.fullmatch(cell) else None
    if isinstance(cell, bool) or (isinstance(cell, float) and math.isnan(cell)):
        return None
    if isinstance(cell, sympy.Basic) and not cell.is_Number:
        from qsym.core.latex import latex

        return latex(cell, inline=True)
    return number_tex(cell, digits) if isinstance(cell, Number | Fraction | sympy.Basic) else None


def cell_words(cell: Any) -> str:
    if isinstance(cell, float):
        return "\N{EN DASH}"  # not a number
    return "" if cell is None else ("yes" if cell else "no") if isinstance(cell, bool) else str(cell)


def _cell(cell: Any, digits: int) -> tuple[str, float, float]:
    """The LaTeX of a cell, its width, and the least width that it can be wrapped to."""
    tex = cell_mathematics(cell, digits)
    if tex is None:
        words = cell_words(cell)
        long_word = lambda word: r"\allowbreak{}".join(map(escape, re.findall(".{1,12}", word)))  # noqa: E731
        text = " ".join(long_word(word) if len(word) > 24 else escape(word) for word in words.split())
        return text, _text_width(words), max((_text_width(word[:24]) for word in words.split()), default=0)
    if re.fullmatch(r"-?[0-9./]{40,}( \\times .*)?", tex):
        return "$" + re.sub(r"([0-9]{10})(?=[0-9])", r"\1\\allowbreak ", tex) + "$", width(tex), 110
    return (tex if re.fullmatch(r"[0-9.]*", tex) else f"${tex}$"), width(tex), width(tex)


def _text_width(text: str) -> float:
    narrow, wide = " .,:;'()ijlftr", "mwMW%&"
    return sum(
        3.6 if c in narrow else 9 if c in wide else 7.5 if c.isupper() else 5.3 if c.isascii() else 8
        for c in text
    )


def table_latex(
    table: Table, room: float = _ARTICLE_WIDTH, long: bool | None = None, caption: str = ""
) -> str:
    """A float if the table has a caption, and a bare ``tabular`` if not. ``caption`` is LaTeX, to replace it.

    A table too wide for ``room`` points has its headings and text wrapped, and then a smaller font.
    """
    headings = [_cell(heading, table.digits) for heading in table.headings]
    rows = [[_cell(cell, table.digits) for cell in row] for row in table.rows]
    columns = list(zip(headings, *rows, strict=True))
    natural = [max(cell[1] for cell in column) for column in columns]
    is_right = [_is_numeric(table, index) for index in range(len(columns))]
    least = [max(cell[2] for cell in column) for column in columns]
    for size, scale, padding in _SIZES:  # noqa: B007
        available = (room - 2 * padding * (len(columns) - 1)) / scale
        if (
            sum(
                max(low, min(full, 60)) if not right else low
                for low, full, right in zip(least, natural, is_right, strict=True)
            )
            <= available
        ):
            break
    widths = _shared_out(natural, least, available)
    specification = "".join(
        ("r" if right else "l")
        if given >= full
        else rf">{{\ragged{'left' if right else 'right'}\arraybackslash}}p{{{given * scale:.0f}pt}}"
        for given, full, right in zip(widths, natural, is_right, strict=True)
    )
    head = ["\\toprule", _row(headings), "\\midrule"]
    body = [_row(row) for row in rows]
    setup = [rf"{size}\setlength{{\tabcolsep}}{{{padding}pt}}"] if size else []
    caption = caption or escape(table.caption)
    if len(rows) > LONGEST_FLOAT if long is None else long:
        title = [rf"\caption{{{caption}}} \\"] if caption else []
        frame = [*title, *head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"]
        lines = [rf"\begin{{longtable}}{{@{{}}{specification}@{{}}}}", *frame, *body, r"\end{longtable}"]
        # A longtable without a caption would still use up a table number.
        lines += [] if caption else [r"\addtocounter{table}{-1}"]
    else:
        lines = [
            rf"\begin{{tabular}}{{@{{}}{specification}@{{}}}}",
            *head,
            *body,
            r"\bottomrule",
            r"\end{tabular}",
        ]
        if caption:
            opening = [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{caption}}}", r"\medskip"]
            return "\n".join([*opening, *setup, *lines, r"\end{table}"])
    return "\n".join([r"\begingroup", *setup, *lines, r"\endgroup"] if setup else lines)


def _is_numeric(table: Table, column: int) -> bool:
    cells = [row[column] for row in table.rows if row[column] not in (None, "")]
    texts = [str(cell) for cell in cells if isinstance(cell, str | Math)]
    return table.is_numeric(column) or (bool(texts) and all(_NUMERAL.match(text) for text in texts))


def _shared_out(natural: list[float], least: list[float], available: float) -> list[float]:
    """Each column's width: its natural one if there is room, else its least and a share of what is left."""
    if sum(natural) <= available:
        return natural
    spare = max(available - sum(least), 0)
    widths = list(least)
    by_need = sorted(range(len(natural)), key=lambda column: natural[column] - least[column])
    for place, column in enumerate(by_need):
        share = min(natural[column] - least[column], spare / (len(by_need) - place))
        widths[column] = (
            natural[column] if share == natural[column] - least[column] else least[column] + share
        )
        spare -= share
    return widths


def _row(cells: list[tuple[str, float, float]]) -> str:
    return " & ".join(cell[0] for cell in cells) + r" \\"
