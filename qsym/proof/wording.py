"""The verdicts, each with its reason in words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq

from qsym.proof.conditions import (
    FALSE,
    Compare,
    Condition,
    Exists,
    all_of,
    conjuncts,
    expressions,
    symbols_of,
)
from qsym.proof.definedness import Gap
from qsym.proof.guards import Guard
from qsym.proof.measuring import EXACT
from qsym.proof.polynomials import ZERO
from qsym.proof.refuter import Evidence
from qsym.proof.terms import Expr, by_name, plain_name, shown
from qsym.proof.verdict import Verdict


def by_names(values: Mapping[Expr, Expr]) -> dict[str, Any]:
    return {plain_name(x): values[x] for x in by_name(values)}


def proved(trail: Sequence[tuple[str, str]], goals: Sequence[Condition]) -> Verdict:
    methods = list(dict.fromkeys(name for kind, name in reversed(trail) if kind == "method"))
    if all(isinstance(goal, Compare) and goal.signs == ZERO for goal in goals):
        plain = "exact algebra"
    elif symbols_of(*goals):
        plain = "sign analysis"
    else:
        plain = (
            "exact arithmetic" if all(side.is_Rational for side in expressions(*goals)) else "ball arithmetic"
        )
    method = _listed(methods[:4]) or plain
    facts = tuple(dict.fromkeys(name for kind, name in trail if kind == "fact"))
    return Verdict("proved", method, f"It holds on the whole domain, by {method}.", facts=facts)


def refuted(point: dict[str, Any], sides: tuple[str, str] | None, link: Condition | None) -> Verdict:
    is_exact = sides is not None and not any(mark in "".join(sides) for mark in ".e")
    reason = f"{f'Its part {_short(link)}' if link else 'It'} fails{_at(point)}"
    reason += f": the left side is {sides[0]} and the right side is {sides[1]}." if sides else "."
    if "e" in point:
        reason += " Here e is a variable; Euler's number is exp(1)."
    method = "exact arithmetic" if is_exact else "ball arithmetic"
    texts = tuple((name, shown(value)) for name, value in point.items())
    return Verdict("refuted", method, reason, counterexample=point, sides=sides, _point_as_text=texts)


def supported(evidence: Evidence, open_guard: Guard | None) -> Verdict:
    digits = None if evidence.digits >= EXACT else evidence.digits
    ranges = [
        f"{plain_name(x)} from {_size(evidence.extent[x][0])} to {_size(evidence.extent[x][1])}"
        for x in by_name(evidence.extent)
    ]
    reason = (
        f"It held at all {evidence.points:,} points tried, with {_listed(ranges)},"
        if evidence.points > 1 and ranges
        else "It held"
    )
    reason += " with certainty at each." if digits is None else f" to at least {digits} digits."
    if evidence.is_estimate:
        reason += " Limits, series or improper integrals were estimated."
    if open_guard:
        reason += f" It is proved wherever it has a value, but {_needs(open_guard)}, which is not proved."
    method = "numerical estimates" if evidence.is_estimate else "sampling"
    return Verdict(
        "supported", method, f"{reason} This is not a proof.", points=evidence.points, digits=digits
    )


def undefined(gap: Gap, point: dict[str, Any], missing: Sequence[Condition], *, is_proved: bool) -> Verdict:
    is_certain = gap.is_certain and gap.guard.necessary
    place = _at(point, "at" if gap.is_certain else "at or near")
    reason = f"A side {'is' if is_certain else 'may be'} undefined{place}: {_needs(gap.guard)}."
    if is_proved and missing and FALSE not in missing and point:
        conditions = ", ".join(map(_short, conjuncts(all_of(missing))))
        reason += f" With {conditions} added to the domain, the claim is proved."
    return Verdict("undecided", "undefined" if is_certain else "possibly undefined", reason)


def undefined_everywhere(message: str) -> Verdict:
    return Verdict("undecided", "undefined", f"A side is undefined. {message}")


def doubtful_domain(guard: Guard) -> Verdict:
    needs = _needs(replace(guard, subject=guard.subject.replace("the claim", "it")))
    reason = f"A condition of the domain may have no value at some points: {needs}. Rule those out."
    return Verdict("undecided", "possibly undefined", reason)


def empty_domain() -> Verdict:
    return Verdict("undecided", "empty domain", "The domain is empty: its conditions contradict each other.")


def no_points(*, is_proved: bool) -> Verdict:
    reason = "No point of the domain was found, so it may be empty."
    return Verdict(
        "undecided", "possibly empty domain", reason + " The claim holds at any that it has." * is_proved
    )


def suspected(point: dict[str, Any]) -> Verdict:
    reason = f"It seems to fail{_at(point, 'at or near')}, but that could not be made certain."
    return Verdict("undecided", "suspected false", reason)


def too_few_points(evidence: Evidence) -> Verdict:
    tried = evidence.points + evidence.skipped
    reason = f"No proof was found, and only {evidence.points:,} of {tried:,} points could be evaluated."
    return Verdict("undecided", "too few points", reason)


def unsupported() -> Verdict:
    reason = "It has a derivative that cannot be taken: of a limit or a product, or by the end of a sum."
    return Verdict("undecided", "unsupported", reason)


def glanced() -> Verdict:
    return Verdict("undecided", "a glance", "A few simple points did not refute it.")


def not_proved() -> Verdict:
    return Verdict("undecided", "no proof found", "No proof was found, and no search was made.")


def _needs(guard: Guard) -> str:
    if isinstance(guard.condition, Exists):
        return f"it needs {_short(guard.condition)}"
    if guard.condition == FALSE:
        return f"{guard.subject} has no value"
    place = " along the limit" if guard.approaches else ""
    return f"{_short(guard.subject)} needs {_short(guard.condition)}{place}"


def _at(point: Mapping[str, Any], preposition: str = "at") -> str:
    def text(value: Expr) -> str:
        return str(value.evalf(8)) if preposition != "at" and len(str(value)) > 12 else _short(shown(value))

    values = ", ".join(f"{name} = {text(value)}" for name, value in point.items())
    return f" {preposition} {values}" if point else ""


def _short(item: object) -> str:
    text = str(item)
    return text if len(text) <= 200 else f"{text[:200]}..."


def _size(value: fmpq) -> str:
    if value != 0 and not -900 < value.p.bit_length() - value.q.bit_length() < 900:
        return f"{'-' * (value < 0)}1e{round((value.p.bit_length() - value.q.bit_length()) * 0.30103)}"
    return f"{float(value):.4g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
