"""``qsym.verify``: a claim and its domain in, a verdict out."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from qsym.core.errors import InputError, LimitError
from qsym.proof import worker
from qsym.proof.job import Effort, Job, Phrase
from qsym.proof.syntax import Node, read, read_list, written
from qsym.proof.verdict import Verdict

MAX_TIMEOUT = 10**6


def verify(
    claim: Any,
    where: Any = None,
    timeout: float = 20,
    *,
    lemmas: Sequence[Any] = (),
    induction: str | None = None,
    antiderivative: Any = None,
    certificate: Any = None,
) -> Verdict:
    """Decide whether ``claim`` holds for all real values of its variables that satisfy ``where``.

    ``claim`` is text such as ``"erlang_c(s, a) >= erlang_b(s, a)"``, or a SymPy relation. ``where`` is text
    such as ``"integer(s), 0 < a < s"``, a SymPy condition, or a list of either; what a SymPy symbol
    assumes about itself counts too. The verdict comes within ``timeout`` seconds.

    The other arguments are hints, and are checked, so that a wrong one cannot make a false proof.
    ``lemmas`` are claims that are first proved on the same domain, each with the help of the earlier ones.
    ``induction`` names the variable to try first. ``antiderivative`` is one of an integrand.
    ``certificate`` is G(k) with f(k) = G(k + 1) - G(k) for a summand f, or the quotient G/f.
    """
    if isinstance(lemmas, str) or not isinstance(lemmas, Sequence):
        lemmas = [lemmas]
    job = job_for(
        claim, where, timeout, induction=induction, antiderivative=antiderivative, certificate=certificate
    )
    verdict = run_with_lemmas(job, [_phrase(lemma, "lemma", []) for lemma in lemmas])
    return described(
        verdict, job, text_of(claim), ", ".join(dict.fromkeys(written(part.tree) for part in job.where))
    )


def run_with_lemmas(job: Job, lemmas: Sequence[Phrase]) -> Verdict:
    """The verdict on ``job``, with the help of those ``lemmas`` that can be proved on its domain."""
    if not lemmas:
        return worker.run(job)
    worker.warm_up(wait=True)
    deadline = time.monotonic() + job.timeout
    notes = ""
    for lemma in lemmas:
        share = max(deadline - time.monotonic(), 1e-3) / 2
        if worker.run(replace(job, claim=lemma, timeout=share, effort=Effort.PROVE)):
            job = replace(job, lemmas=(*job.lemmas, lemma))
        else:
            notes += f" The lemma {written(lemma.tree)} was not proved, and so not used."
    verdict = worker.run(replace(job, timeout=max(deadline - time.monotonic(), 1e-3)))
    return replace(verdict, reason=verdict.reason + notes)


def job_for(
    claim: Any,
    where: Any = None,
    timeout: float = 20,
    *,
    effort: Effort = Effort.FULL,
    lemmas: Sequence[Any] = (),
    induction: str | None = None,
    antiderivative: Any = None,
    certificate: Any = None,
) -> Job:
    """A job from text, SymPy objects, trees or phrases. Here ``lemmas`` are taken on trust."""
    if isinstance(timeout, bool) or not isinstance(timeout, Real) or math.isnan(timeout) or not timeout > 0:
        raise InputError(f"timeout must be a positive number of seconds, not {timeout!r}.")
    assumed: list[Node] = []
    try:
        stated = _phrase(claim, "claim", assumed)
        conditions = _conditions(where, assumed)
        return Job(
            stated,
            (*conditions, *map(Phrase, assumed)),
            float(min(timeout, MAX_TIMEOUT)),
            effort,
            tuple(_phrase(lemma, "lemma", []) for lemma in lemmas),
            () if induction is None else (str(induction),),
            *(() if hint is None else (_phrase(hint, "hint", []),) for hint in (antiderivative, certificate)),
        )
    except RecursionError:
        raise LimitError("The claim is nested too deeply.") from None


def described(verdict: Verdict, job: Job, claim: str, where: str) -> Verdict:
    """``verdict`` with the claim that it answers."""
    return replace(
        verdict, claim=claim, where=where, _trees=tuple(part.tree for part in (job.claim, *job.where))
    )


def text_of(item: Any) -> str:
    if item is None or isinstance(item, str):
        return " ".join((item or "").split())
    if isinstance(item, list | tuple | set):
        return ", ".join(filter(None, map(text_of, item)))
    from qsym.core.text import expression_text

    return expression_text(item)


def _conditions(where: Any, assumed: list[Node]) -> list[Phrase]:
    if where is None or where is True:
        return []
    if isinstance(where, str):
        return [Phrase(tree, where) for tree in read_list(where)]
    if isinstance(where, list | tuple | set):
        return [phrase for part in where for phrase in _conditions(part, assumed)]
    return [_phrase(where, "condition", assumed)]


def _phrase(item: Any, role: str, assumed: list[Node]) -> Phrase:
    """``item`` as a tree. What its SymPy symbols assume is added to ``assumed``."""
    if isinstance(item, str):
        return Phrase(read(item), item)
    if isinstance(item, Phrase):
        return replace(item, tree=_without_sympy(item.tree, assumed))
    import sympy

    if isinstance(item, bool) or (role == "claim" and (item is sympy.true or item is sympy.false)):
        raise InputError(
            f"The {role} is already {item}: Python or SymPy decided it before qsym saw it. "
            "Write it as text, or as sympy.Eq(left, right, evaluate=False)."
        )
    if not isinstance(item, Node | sympy.Basic):
        raise InputError(f"A {role} must be text or a SymPy object, not {type(item).__name__}.")
    return Phrase(_without_sympy(item if isinstance(item, Node) else Node("given", value=item), assumed))


def _without_sympy(tree: Node, assumed: list[Node]) -> Node:
    """Open up the SymPy objects in a tree, which would be simplified on their way to the worker."""
    if tree.head != "given":
        return replace(tree, args=tuple(_without_sympy(branch, assumed) for branch in tree.args))
    from qsym.proof.growth import check_size
    from qsym.proof.trees import assumptions_of, tree_of

    check_size(tree.value)
    assumed += assumptions_of(tree.value)
    return tree_of(tree.value)
