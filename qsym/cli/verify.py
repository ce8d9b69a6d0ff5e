"""``qsym verify``: decide one claim, or a file of them."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from qsym.cli.output import JsonFlag, LatexFlag, at_most_one, print_json, progress
from qsym.cli.verify_file import Entry, read_claims
from qsym.core.errors import InputError, QsymError

if TYPE_CHECKING:
    from qsym.proof.job import Job, Phrase
    from qsym.proof.verdict import Verdict

EXAMPLES = r"""
qsym verify "erlang_c(s, a) >= erlang_b(s, a)" --where "0 < a < s"
qsym verify "sum(k, k, 1, n) = n*(n + 1)/2" --where "integer(n), n >= 0" --json
qsym verify --from-latex "\Phi(x) + \Phi(-x) = 1"
qsym verify --file claims.toml --strict
"""
CONTEXT_SETTINGS = {
    "ignore_unknown_options": True,
    "help_option_names": ["--help"],
}  # a claim may start with a minus
DEFAULT_TIMEOUT = 20.0
PASSED, FAILED, UNDECIDED = 0, 1, 3


def command(
    context: typer.Context,
    claim: Annotated[
        str | None, typer.Argument(metavar="CLAIM", help="A relation, in quotes.", show_default=False)
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option("--where", metavar="TEXT", help="The domain: relations and integer(x), with commas."),
    ] = None,
    file: Annotated[
        str | None,
        typer.Option("--file", metavar="CLAIMS", help="A TOML file of claims; - is standard input."),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 if a claim is only supported.")
    ] = False,
    timeout: Annotated[
        float | None,
        typer.Option("--timeout", metavar="SECONDS", help="The limit for each claim; 20 by default."),
    ] = None,
    from_latex: Annotated[
        bool, typer.Option("--from-latex", help="Read LaTeX, and echo what was understood.")
    ] = False,
    encoding: Annotated[
        str | None,
        typer.Option("--encoding", metavar="NAME", help="The file's encoding, if it is not detected."),
    ] = None,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Prove or refute a claim. Exits with 0 if proved or supported, 1 if refuted and 3 if undecided."""
    if claim == "-h":
        print(context.get_help())
        return
    at_most_one(json=as_json, latex=as_latex)
    at_most_one(file=file, where=where or None)
    if (claim is None) == (file is None):
        raise InputError("Give either a claim, in quotes, or --file.")
    entries = (
        [Entry("", claim, tuple(where or ()))] if claim is not None else read_claims(str(file), encoding)
    )
    entries = [
        replace(e, latex=e.latex or from_latex, timeout=e.timeout if timeout is None else timeout)
        for e in entries
    ]
    verdicts = _verdicts(entries, file)
    codes = [_exit_code(entry, verdict, strict) for entry, verdict in zip(entries, verdicts, strict=True)]
    if file is None:
        _print_one(verdicts[0], from_latex, as_json, as_latex)
    else:
        _print_all(entries, verdicts, codes, as_json, as_latex)
    raise typer.Exit(FAILED if FAILED in codes else max(codes))


def _verdicts(entries: list[Entry], file: str | None) -> list["Verdict"]:
    from qsym.proof import worker
    from qsym.proof.verifier import described, run_with_lemmas

    worker.warm_up()
    jobs, verdicts = [], []
    for entry in entries:  # a slip in the last claim should not wait for the proofs of the others
        with _naming(entry, file):
            jobs.append(_job(entry))
    with progress("Verifying") as update:
        for entry, (job, lemmas, claim, where) in zip(entries, jobs, strict=True):
            with _naming(entry, file):
                verdicts.append(described(run_with_lemmas(job, lemmas), job, claim, where))
            update(len(verdicts), len(entries))
    return verdicts


@contextmanager
def _naming(entry: Entry, file: str | None) -> Iterator[None]:
    try:
        yield
    except QsymError as error:
        if file is None:
            raise
        raise InputError(f"{file}, claim {entry.name!r}: {error}") from None


def _job(entry: Entry) -> tuple["Job", list["Phrase"], str, str]:
    """The job, its lemmas, and its claim and domain in the text syntax."""
    from qsym.proof.job import Phrase
    from qsym.proof.syntax import read, read_list, written
    from qsym.proof.verifier import job_for, text_of

    beside: list[Phrase] = []
    if entry.latex:
        from qsym.proof.latex_parser import read_latex_claim, read_latex_list

        tree, conditions = read_latex_claim(entry.claim)
        beside = [Phrase(condition, entry.claim) for condition in conditions]
    else:
        tree = read(entry.claim)
    for text in entry.where:
        is_latex = entry.latex and any(mark in text for mark in "\\{$")
        beside += [
            Phrase(condition, text) for condition in (read_latex_list if is_latex else read_list)(text)
        ]
    job = job_for(
        Phrase(tree, entry.claim),
        beside,
        DEFAULT_TIMEOUT if entry.timeout is None else entry.timeout,
        induction=entry.induction,
        antiderivative=entry.antiderivative,
        certificate=entry.certificate,
    )
    lemmas = [Phrase(read(lemma), lemma) for lemma in entry.lemmas]
    if entry.latex:
        return job, lemmas, written(tree), ", ".join(written(condition.tree) for condition in beside)
    return job, lemmas, text_of(entry.claim), text_of(entry.where)


def _exit_code(entry: Entry, verdict: "Verdict", strict: bool) -> int:
    if verdict.status in ("proved", "refuted"):
        return PASSED if (verdict.status == "refuted") == (entry.expect == "refuted") else FAILED
    is_enough = entry.expect == "supported" or (entry.expect is None and not strict)
    return PASSED if verdict.status == "supported" and is_enough else UNDECIDED


def _echo(verdict: "Verdict") -> str:
    return f"read as: {verdict.claim}" + (f"  where {verdict.where}" if verdict.where else "")


def _print_one(verdict: "Verdict", from_latex: bool, as_json: bool, as_latex: bool) -> None:
    if as_json:
        print_json(verdict.as_dict())
    elif as_latex:
        print(verdict.latex())
    else:
        print(*[_echo(verdict)] * from_latex, verdict, sep="\n")


def _print_all(
    entries: list[Entry], verdicts: list["Verdict"], codes: list[int], as_json: bool, as_latex: bool
) -> None:
    results = list(zip(entries, verdicts, codes, strict=True))
    if as_json:
        claims: list[dict[str, Any]] = [
            {"name": entry.name, "ok": code == PASSED, "expect": entry.expect, **verdict.as_dict()}
            for entry, verdict, code in results
        ]
        print_json({"ok": not any(codes), "claims": claims})
    elif as_latex:
        from qsym.core.latex import escape

        print(
            *(
                f"\\paragraph{{{escape(entry.name)}}} {escape(entry.note)}\n{verdict.latex()}"
                for entry, verdict, _ in results
            ),
            sep="\n\n",
        )
    else:
        for entry, verdict, code in results:
            expected = f" (expected {entry.expect})" if code and entry.expect else ""
            print(f"{'ok    ' if code == PASSED else 'FAILED'} {entry.name}{expected}: {verdict}")
            if entry.latex:
                print(f"       {_echo(verdict)}")
        counts = Counter(verdict.status for verdict in verdicts)
        tally = ", ".join(f"{count} {status}" for status, count in counts.items())
        print(f"{codes.count(PASSED)} of {len(codes)} ok: {tally}.")
