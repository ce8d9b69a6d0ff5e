"""The formula reference, docs/formulas.md. ``python -m qsym.publish.reference [FILE]`` writes it."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

from qsym.core.formula import Formula
from qsym.core.latex import typeset
from qsym.core.latex_letters import calls_in, identity, is_standard
from qsym.core.latex_statements import definition
from qsym.core.source import Source
from qsym.formulas.catalog import catalog
from qsym.publish.equation import Equation
from qsym.publish.equations import equation_index
from qsym.publish.handbook_sources import topic_openings

COMMAND = "python -m qsym.publish.reference"
_ROOM = 440  # points
_INTRODUCTION = f"""# Formulas

<!-- Generated from the catalogue by `{COMMAND}`. -->

Each formula is `qsym.NAME` in Python, and a name that `qsym eval`, `qsym latex` and `qsym verify` know.
The conditions beside it are its domain. A formula is *exact*, a *bound*, a *limit* or an
*approximation*; the last takes ≈.

φ and Φ are the standard normal density and distribution function, Γ(s, x) is the upper incomplete gamma
function, and B and C with two arguments are [`erlang_b`](#erlang_b) and [`erlang_c`](#erlang_c). The
[index of equations](#index-of-equations) leads from each numbered equation of the sources to where qsym
has it."""


def reference_markdown() -> str:
    topics, openings = catalog.topics(), topic_openings()
    listed = {identity(formula): formula for formulas in topics.values() for formula in formulas}
    rows = [[_text(title), ", ".join(_link(f.name) for f in formulas)] for title, formulas in topics.items()]
    blocks = [_INTRODUCTION, _table(["Topic", "Formulas"], rows)]
    for title, formulas in topics.items():
        blocks += [
            f"## {_text(title)}",
            _text(openings.get(title, "")),
            *(_entry(formula, listed) for formula in formulas),
        ]
    blocks += [
        "## Index of equations",
        "A derivation `NAME`, or one step `NAME.STEP`, is checked by `qsym derive NAME`.",
    ]
    for source, equations in equation_index().items():
        blocks += [f"### {source.citation}", _reference(source), _index(equations)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _text(text: str) -> str:
    return re.sub(r"[*|$\\]|<(?=[A-Za-z/])|(?<!\w)_", r"\\\g<0>", text)


def _link(name: str) -> str:
    return f"[`{name}`](#{name})"


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows])


def _entry(formula: Formula, listed: dict[object, Formula]) -> str:
    tex = typeset(definition(formula), _ROOM, define=lambda function: function not in listed)
    tex = tex.replace(r"\operatorname", r"\mathrm")  # GitHub refuses the first
    used = [listed[f] for f in dict(calls_in(formula.display)) if f in listed and not is_standard(f)]
    lines = [f"- `{p.name}`{_letter(p.name, p.tex)}: {_text(p.meaning)}" for p in formula.parameters]
    lines += [f"- $`{other.symbol}`$ is {_link(other.name)}" for other in used if other is not formula]
    origin = f"{formula.kind.capitalize()}" + (f"; {_text(str(formula.source))}." if formula.source else ".")
    return "\n\n".join(
        [
            f"### {formula.name}",
            f"{_text(formula.summary)} {origin}",
            f"```math\n{tex}\n```",
            "\n".join(lines),
        ]
    )


def _letter(name: str, tex: str) -> str:
    return "" if re.sub(r"[\\_{}]", "", tex) == name else f" ($`{tex}`$)"


def _reference(source: Source) -> str:
    year = f", {source.year}" if source.year else ""
    doi = f" doi:{source.doi}." if source.doi else ""
    return f"{source.author}. {_text(source.title)}. *{source.venue}*{year}.{doi}"


def _index(equations: Sequence[Equation]) -> str:
    rows = []
    for equation in equations:
        places = [*map(_link, equation.formulas), *(f"`qsym.{name}`" for name in equation.functions)]
        sentences = [", ".join(places) + "."] if places else []
        if equation.steps:
            sentences.append(f"Derivation: {', '.join(f'`{step}`' for step in equation.steps)}.")
        number = f"({equation.number})" if equation.number[:1].isdigit() else _text(equation.number)
        rows.append([number, _text(equation.subject), " ".join([*sentences, _text(equation.remark)]).strip()])
    return _table(["Equation", "Subject", "In qsym"], rows)


if __name__ == "__main__":
    Path(sys.argv[1] if sys.argv[1:] else "docs/formulas.md").write_text(
        reference_markdown(), "utf-8", newline="\n"
    )
