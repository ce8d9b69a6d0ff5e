"""``qsym show``: one formula's record."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from qsym.cli.output import JsonFlag, LatexFlag, at_most_one, print_json

if TYPE_CHECKING:
    from qsym.core.formula import Formula

EXAMPLES = """
qsym show erlang_c
qsym show halfin_whitt --json
"""


def record(formula: "Formula") -> dict[str, Any]:
    """A formula's description for JSON."""
    parameters = [
        {"name": p.name, "meaning": p.meaning, "tex": p.tex, "domain": p.domain_text, "typical": p.typical}
        for p in formula.parameters
    ]
    return {
        "name": formula.name,
        "summary": formula.summary,
        "kind": formula.kind.value,
        "source": str(formula.source),
        "parameters": parameters,
        "requires": [condition.text for condition in formula.requires],
    }


def command(
    name: Annotated[str, typer.Argument(help="A formula's name, as in qsym list.")],
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Show a formula: its meaning, expression, parameters, conditions and source."""
    from qsym.core.text import expression_text
    from qsym.formulas.catalog import catalog

    at_most_one(json=as_json, latex=as_latex)
    formula = catalog[name]
    expression = expression_text(formula.display)
    if as_json:
        print_json(record(formula) | {"expression": expression, "latex": formula.latex()})
    elif as_latex:
        print(formula.latex())
    else:
        signature, _, description = str(formula.__doc__).partition("\n")
        print(f"{signature} = {expression}\n{description}")
