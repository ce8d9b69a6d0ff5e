"""The share of the corpus that qsym decides, beside plain SymPy. Fails on a wrong verdict or low share."""

import multiprocessing
import runpy
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import sympy

import qsym
from benchmarks.measure import print_markdown
from qsym.proof.builder import Builder
from qsym.proof.syntax import read_list
from qsym.special.base import SpecialFunction

# By path, as a peer installs a package of its own named "tests".
claims = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "proof" / "corpus.py"))["claims"]

SYMPY_SECONDS = 5
Outcomes = Counter[tuple[str, str]]


def in_plain_sympy(claim: str, where: str) -> list[Any]:
    """The claim's relations in SymPy's own functions, with as much of the domain as symbols can assume."""
    assumed: dict[Any, dict[str, bool]] = {}
    for tree in read_list(where):
        for part in sympy.And.make_args(Builder(where).build(tree)):
            if isinstance(part, sympy.Contains):
                assumed.setdefault(part.args[0], {})["integer"] = True
            elif isinstance(part, sympy.Gt | sympy.Ge | sympy.Lt | sympy.Le) and part.gts.is_Symbol:
                is_strict = isinstance(part, sympy.Gt | sympy.Lt)
                if part.lts.is_nonnegative or part.lts in assumed:
                    is_positive = is_strict or part.lts.is_positive
                    assumed.setdefault(part.gts, {})["positive" if is_positive else "nonnegative"] = True
    symbols = {x: sympy.Symbol(x.name, real=True, **facts) for x, facts in assumed.items() if x.is_Symbol}

    def plain(side: Any) -> Any:
        while side.has(SpecialFunction):
            side = side.replace(
                lambda part: isinstance(part, SpecialFunction), lambda call: call.definition()
            )
        return side.xreplace(symbols).doit()

    return [
        link.func(*map(plain, link.args), evaluate=False) for link in sympy.And.make_args(qsym.parse(claim))
    ]


def by_simplify(link: Any) -> bool | None:
    gap = sympy.simplify(link.lhs - link.rhs) if link.lhs != link.rhs else 0
    return {sympy.true: True, sympy.false: False}.get(sympy.simplify(link.func(gap, 0)))


def by_equals(link: Any) -> bool | None:
    return link.lhs.equals(link.rhs) if isinstance(link, sympy.Eq) else by_simplify(link)  # type: ignore[no-any-return]


def sympy_status(method: Callable[[Any], bool | None], claim: str, where: str) -> str:
    try:
        truths = [method(link) for link in in_plain_sympy(claim, where)]
    except Exception:  # an error is no answer
        return "undecided"
    return "refuted" if False in truths else "proved" if all(truths) else "undecided"


def sympy_outcomes(method: Callable[[Any], bool | None]) -> Outcomes:
    outcomes: Outcomes = Counter()
    pool = None
    for truth, claim, where in claims("claims.txt"):
        if pool is None:
            pool = multiprocessing.Pool(1)
            pool.apply(sympy_status, (method, "x = x", ""))  # start-up is not counted, as it is not for qsym
        try:
            outcomes[truth, pool.apply_async(sympy_status, (method, claim, where)).get(SYMPY_SECONDS)] += 1
        except multiprocessing.TimeoutError:
            outcomes[truth, "undecided"] += 1
            pool.terminate()
            pool = None
    if pool:
        pool.terminate()
    return outcomes


def main() -> int:
    corpus = claims("claims.txt")
    sizes = Counter(truth for truth, _, _ in corpus)
    results = {"qsym": Counter((truth, qsym.verify(claim, where).status) for truth, claim, where in corpus)}
    results["SymPy `simplify`"] = sympy_outcomes(by_simplify)
    results["SymPy `equals`"] = sympy_outcomes(by_equals)
    columns = [
        ("true", "proved"),
        ("true", "supported"),
        ("true", "refuted"),
        ("false", "refuted"),
        ("false", "proved"),
    ]
    print(f"{sizes['true']} true and {sizes['false']} false claims. SymPy has {SYMPY_SECONDS} s for each.")
    print("Of a domain, SymPy knows only which variables are whole, positive or not negative.\n")
    print_markdown(
        ["Tool", *(f"{truth.capitalize()}, {status}" for truth, status in columns)],
        [
            [name, *(f"{found[key]} ({found[key] / sizes[key[0]]:.0%})" for key in columns)]
            for name, found in results.items()
        ],
    )
    ours = results["qsym"]
    is_sound = ours["true", "refuted"] == ours["false", "proved"] == 0
    return 0 if is_sound and 3 * ours["true", "proved"] >= 2 * sizes["true"] else 1


if __name__ == "__main__":
    sys.exit(main())
