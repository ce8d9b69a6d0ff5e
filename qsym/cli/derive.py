"""``qsym derive``: check derivations."""

import os
import sys
from collections.abc import Sequence
from contextlib import closing, nullcontext, redirect_stdout
from typing import TYPE_CHECKING, Annotated

import typer

from qsym.cli.output import JsonFlag, LatexFlag, at_most_one, print_json, progress

if TYPE_CHECKING:
    from qsym.proof.derivation_report import DerivationReport
    from qsym.proof.derivation_runner import Job

EXAMPLES = """
qsym derive
qsym derive --list
qsym derive erlang_recursion --latex
qsym derive erlang_recursion.recursion_as_printed
qsym derive my_lemma.py --json
"""
MOST_WORKERS_BY_DEFAULT = 4


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            help="A derivation, one step as NAME.STEP, or a Python script of yours, to run. Default: all.",
        ),
    ] = None,
    list_only: Annotated[
        bool, typer.Option("--list", help="Name the derivations, and check nothing.")
    ] = False,
    full: Annotated[bool, typer.Option("--full", help="Print every step, as when a name is given.")] = False,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Time allowed for each claim.")] = 60,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Derivations to check at once. Default: one a core, up to 4."),
    ] = None,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Check derivations step by step. Exit 1 if a step does not have the verdict that it expects."""
    from qsym.proof.derivation_report import document, summary_text
    from qsym.proof.derivation_runner import jobs_for, run_jobs

    at_most_one(json=as_json, latex=as_latex)
    at_most_one(list=list_only, latex=as_latex)
    with redirect_stdout(sys.stderr):  # what a script prints is no part of the report
        jobs = jobs_for(names or ())
    width = max(len(job.derivation.name) for job in jobs)
    if list_only:
        _list(jobs, width, as_json)
        return
    workers = workers or min(os.cpu_count() or 1, MOST_WORKERS_BY_DEFAULT)
    reports = []
    with (
        progress("Checking steps") as update,
        redirect_stdout(sys.stderr) if as_json else nullcontext(),
        closing(run_jobs(jobs, timeout=timeout, workers=workers, progress=update)) as finished,
    ):
        for report in finished:
            reports.append(report)
            if as_latex:
                print(report.latex(), end="\n\n", flush=True)
            elif not as_json:
                print(f"{report}\n" if names or full else _in_brief(report, width), flush=True)
    if as_json:
        print_json(document(reports))
    elif not as_latex:
        print(("" if names or full else "\n") + summary_text(reports))
    if not all(report.ok for report in reports):
        raise typer.Exit(1)


def _list(jobs: Sequence["Job"], width: int, as_json: bool) -> None:
    from qsym.proof.derivation_report import plain

    derivations = [job.derivation for job in jobs]
    if as_json:
        entries = [{"name": x.name, "title": plain(x.title), "step_names": x.step_names} for x in derivations]
        print_json({"derivations": entries})
    else:
        print("\n".join(f"{x.name:{width}}  {plain(x.title)}" for x in derivations))


def _in_brief(report: "DerivationReport", width: int) -> str:
    """One line of counts, and under it any step that failed."""
    from qsym.proof.derivation_report import tally

    counts = tally([report])
    outcomes = ("proved", "proved_for_given_sizes", "supported", "refuted", "failed")
    parts = ", ".join(f"{counts[x]} {x.replace('_', ' ')}" for x in outcomes if counts[x])
    line = f"{'ok' if report.ok else 'FAILED':6}  {report.name:{width}}  {parts}"
    return "\n".join([line, *(str(step) for step in report.steps if not step.ok)])
