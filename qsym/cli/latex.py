"""``qsym latex``: a formula, an expression or a value, ready for a paper."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qsym.cli.output import DigitsOption, ExactFlag, JsonFlag, at_most_one, print_json
from qsym.core.errors import InputError

if TYPE_CHECKING:
    from qsym.cli.expression import Target

EXAMPLES = """
qsym latex halfin_whitt
qsym latex erlang_b s=100 a=90 --digits 50
qsym latex "erlang_c(s, a) >= erlang_b(s, a)" --environment equation
qsym latex diffusion_pdf --standalone > density.tex
qsym latex diffusion_pdf --bibtex
"""
# An expression may start with a minus sign, and -rho must not be taken for the options -r, -h and -o.
CONTEXT_SETTINGS = {"ignore_unknown_options": True, "help_option_names": ["--help"]}


def command(
    context: typer.Context,
    expression: Annotated[
        str | None, typer.Argument(help="A formula's name, an expression or a relation.")
    ] = None,
    values: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME=VALUE]...", help="With values, the result is typeset too."),
    ] = None,
    exact: ExactFlag = False,
    digits: DigitsOption = None,
    environment: Annotated[
        str | None,
        typer.Option("--environment", metavar="NAME", help="Wrap in equation, equation* or displaymath."),
    ] = None,
    inline: Annotated[bool, typer.Option("--inline", help="One line, with no 'where' clause.")] = False,
    conditions: Annotated[
        bool, typer.Option("--conditions/--no-conditions", help="Put a formula's domain beside it.")
    ] = True,
    width: Annotated[
        float | None, typer.Option("--width", metavar="POINTS", help="Break lines at this width [315].")
    ] = None,
    standalone: Annotated[bool, typer.Option("--standalone", help="Print a whole document.")] = False,
    bibtex: Annotated[
        bool, typer.Option("--bibtex", help="Print BibTeX for the sources used, or alone for all sources.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Typeset a formula, an expression or a value as LaTeX."""
    from qsym.cli.expression import Target, read_assignments, read_number
    from qsym.core import latex_document
    from qsym.core.latex import latex, sources_of
    from qsym.publish.handbook_sources import all_sources

    if "-h" in (expression, *(values or ())):
        print(context.get_help())
        return
    at_most_one(exact=exact, digits=digits)
    at_most_one(bibtex=bibtex, standalone=standalone)
    for word in (expression or "", *(values or ())):
        if word.startswith("--") and word[2:3].isalpha():
            raise InputError(f"there is no option {word.partition('=')[0]}. See qsym latex --help.")
    if expression is None:
        if not bibtex:
            raise InputError("name a formula or give an expression; qsym list shows the formulas.")
        document: dict[str, Any] = {"bibtex": latex_document.bibtex(all_sources())}
    else:
        assignments = read_assignments(values)
        target = Target(expression, list(assignments))
        obj = target.formula or target.expr
        is_evaluated = bool(assignments) or exact or digits is not None
        point = {name: read_number(text, name) for name, text in assignments.items()}
        if is_evaluated:
            target.in_order(point)
            if target.checked_expr != target.expr:  # x/x has no value at 0, though it is typeset as 1
                target.value(point, exact=exact, digits=digits)
                point = {symbol.name: point[symbol.name] for symbol in target.expr.free_symbols}
        tex = latex(
            obj,
            at=point if is_evaluated else None,
            exact=exact,
            digits=digits,
            inline=inline,
            conditions=conditions,
            environment=environment,
            width=width,
            standalone=standalone,
        )
        document = {"expression": target.text, "latex": tex, "bibtex": latex_document.bibtex(sources_of(obj))}
        if bibtex and not document["bibtex"]:
            raise InputError("the expression uses no catalogue formula, so it has no source to cite.")
    if as_json:
        print_json(document)
    else:
        print(document["bibtex" if bibtex else "latex"])


def result_latex(target: "Target", point: Mapping[str, Any], value: Any, digits: int | None) -> str:
    """A value that is already computed, with what it is the value of."""
    from qsym.core.latex import latex
    from qsym.core.latex_statements import evaluation

    at = {symbol: point[symbol.name] for symbol in target.symbols}
    return latex(evaluation(target.expr, at, value, digits))
