"""``qsym handbook``: the whole collection as one LaTeX document or PDF."""

import os
import warnings
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qsym.cli.output import JsonFlag, print_json, progress
from qsym.core.errors import InputError

if TYPE_CHECKING:
    from qsym.publish.handbook import Contents

EXAMPLES = """
qsym handbook -o handbook.pdf
qsym handbook -o handbook.tex
qsym handbook -o formulas.pdf --part formulas
"""


class Part(StrEnum):
    FORMULAS = "formulas"
    DERIVATIONS = "derivations"
    TABLES = "tables"
    ERRATA = "errata"


def command(
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .tex or .pdf file, or - for LaTeX on standard output."
        ),
    ],
    parts: Annotated[
        list[Part] | None, typer.Option("--part", help="Include only this part; may be repeated.")
    ] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Time allowed for each claim.")] = 60,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes to use. Default: one a core, up to 4.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the formulas, derivations, tables and errata as one document. Exit 1 if a derivation fails."""
    from qsym.cli.files_writing import replace_file, write_chunks
    from qsym.formulas.catalog import catalog
    from qsym.publish.handbook import handbook_latex
    from qsym.publish.handbook_pdf import compile_pdf, find_pdflatex

    # Checking the derivations takes a while, so whatever can be refused is refused first.
    _check_output(output, as_json)
    is_pdf = output.lower().endswith(".pdf")
    if is_pdf:
        find_pdflatex()
    contents = _contents(parts or list(Part), timeout, workers)
    tex = handbook_latex(contents)
    failed = [report.name for report in contents.derivations if not report.ok]
    summary: dict[str, Any] = {
        "output": output,
        "ok": not failed,
        "formulas": len(catalog) if contents.formulas else 0,
        "derivations": len(contents.derivations),
        "tables": len(contents.tables),
        "errata": len(contents.errata),
    }
    if is_pdf:
        compiled = compile_pdf(tex)
        replace_file(output, [compiled.pdf])
        summary["pages"] = compiled.pages
        for flaw in compiled.flaws:
            warnings.warn(f"pdflatex: {flaw}", stacklevel=1)
    else:
        write_chunks([tex], output)
    if as_json:
        print_json(summary)
    elif output != "-":
        counts = (f"{summary[name]} {name}" for name in (*Part, "pages") if summary.get(name))
        print(f"Wrote {output}: {', '.join(counts)}.")
    if failed:
        warnings.warn(f"steps failed in {', '.join(failed)}; the handbook marks them.", stacklevel=1)
        raise typer.Exit(1)


def _check_output(output: str, as_json: bool) -> None:
    if output == "-":
        if as_json:
            raise InputError("--json and -o - cannot be used together: both go to standard output.")
        return
    if not output.lower().endswith((".tex", ".pdf")):
        raise InputError(f"the name {output!r} must end in .tex or .pdf, which says what to write.")
    if os.path.isdir(output):
        raise InputError(f"Cannot write {output}: it is a folder.")
    if not os.path.isdir(folder := Path(output).parent):
        raise InputError(f"Cannot write {output}: there is no folder {folder}.")


def _contents(parts: list[Part], timeout: float, workers: int | None) -> "Contents":
    from qsym.cli.derive import MOST_WORKERS_BY_DEFAULT
    from qsym.proof.derivation_runner import jobs_for, run_jobs
    from qsym.publish.errata import errata
    from qsym.publish.handbook import Contents
    from qsym.publish.tables.registry import recompute, table_names

    reports, tables = [], []
    if Part.DERIVATIONS in parts:
        workers = workers or min(os.cpu_count() or 1, MOST_WORKERS_BY_DEFAULT)
        with progress("Checking steps") as update:
            reports = list(run_jobs(jobs_for(()), timeout=timeout, workers=workers, progress=update))
    if Part.TABLES in parts:
        names = table_names()
        with progress("Recomputing tables") as update:
            for name in names:
                tables.append(recompute(name))
                update(len(tables), len(names))
    return Contents(Part.FORMULAS in parts, reports, tables, errata() if Part.ERRATA in parts else ())
