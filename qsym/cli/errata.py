"""``qsym errata``: the errors that qsym confirms in its sources."""

import sys
from typing import Annotated

import typer

from qsym.cli.output import JsonFlag, LatexFlag, at_most_one, print_json, progress

EXAMPLES = """
qsym errata
qsym errata whitt2004 --check
qsym errata whitt1992 finch1974 --latex
"""


def command(
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="[SOURCE]...", help="Sources, such as whitt2004. By default, all five."),
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Run the evidence, and exit with 1 if any of it fails.")
    ] = False,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """List the sources' errors: the printed form, the corrected form, and what shows it.

    The sources were read from scans, so each entry says whether the scan may be at fault.
    """
    from qsym.publish.errata import errata, errata_document, errata_latex, errata_text

    at_most_one(json=as_json, latex=as_latex)
    found = errata(*sources or ())
    outcomes = []
    if check:
        with progress("Checking") as update:
            for done, erratum in enumerate(found):
                update(done, len(found))
                outcomes.append([item.check() for item in erratum.evidence])

    if as_json:
        print_json(errata_document(found, outcomes))
    else:
        print(errata_latex(found) if as_latex else errata_text(found, outcomes))
    failed = [x for x, checks in zip(found, outcomes, strict=False) if not all(c.shown for c in checks)]
    for erratum in failed:
        print(f"error: the evidence does not show the erratum of {erratum.source}.", file=sys.stderr)
    if failed:
        raise typer.Exit(1)
