"""Asymptotic steps: the order of an error term, checked over many scales in ball arithmetic."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy

from qsym.core.digits import value_to_digits
from qsym.core.errors import InputError
from qsym.core.numbers import short_text
from qsym.proof.derivation_report import Finding, StepResult, Wording
from qsym.proof.derivation_sizes import Case, case_text, sizes_text
from qsym.proof.derivation_statement import phrase
from qsym.proof.derivation_steps import Step

DEFAULT_EXPONENTS = range(2, 9)
FEWEST_SCALES = 4
DIGITS = 10
# A quotient has settled if each change is at most this share of the one before (a logarithm gives 1) ...
CONTRACTION = 0.8
# ... and its limit is not zero if all changes to come add up to less than this share of it.
STILL_TO_COME = 0.1
# One that goes up and down is bounded if its later values stay within this multiple of its earlier ones.
WAVERING = 2

_LIMIT = re.compile(r"\s*(\w+)\s*(?:->|→)\s*(.+?)\s*([+-]?)\s*")


@dataclass(frozen=True)
class AsymptoticStep(Step):
    claim: Any
    error: Any
    limit: str
    cases: tuple[Case, ...]
    scales: tuple[Any, ...] | None
    sharp: bool

    def formulas(self) -> set[str]:
        return self.scope.written_out(phrase(self.claim)).formulas()

    def _wording(self) -> Wording:
        claim, error = phrase(self.claim), phrase(self.error)
        name, target, side = self._approach()
        arrow = f"{name} -> {target}{side if target.is_finite else ''}"
        sizes = sizes_text(self.cases)
        return Wording(
            f"{claim.text} + O({error.text}) as {arrow}" + (f", for {sizes}" if sizes else ""),
            claim=claim,
            order=(error, name, target, side),
            cases=self.cases,
        )

    def _find(self, earlier: Mapping[str, StepResult], timeout: float) -> Finding:
        name, target, side = self._approach()
        values, distances = self._scales(target, side)
        span = f"{len(values)} scales ({name} = {_brief(values[0])} to {_brief(values[-1])})"
        constants = []
        for case in self.cases:
            quotients = self._quotients(case, name, values)
            if fault := order_fault(quotients, distances, self.sharp):
                place = f" for {case_text(case)}" if case else ""
                shown = ", ".join(f"{quotient:.4g}" for quotient in quotients)
                return Finding("undecided", f"{fault}{place}: over {span}, error/order is {shown}")
            constants.append(f"{quotients[-1]:.4g}")
        outcome = f"settles at {', '.join(constants)}" if self.sharp else "stays bounded"
        return Finding("supported", f"in ball arithmetic over {span}, error/order {outcome}")

    def _approach(self) -> tuple[str, sympy.Expr, str]:
        match = _LIMIT.fullmatch(self.limit)
        target = phrase(match[2]).built() if match else None
        if not match or target is None or not target.is_number or (target.is_finite and not match[3]):
            raise InputError(f"write the limit as 'a -> oo', 'x -> 0+' or 'rho -> 1-', not {self.limit!r}.")
        return match[1], target, match[3] if target.is_finite else ""

    def _scales(self, target: sympy.Expr, side: str) -> tuple[list[sympy.Expr], list[float]]:
        """The values of the variable, and for each the logarithm of its nearness to the target."""
        powers = [sympy.Integer(10) ** exponent for exponent in DEFAULT_EXPONENTS]
        direction = sympy.sign(target) if target.is_infinite else -1 if side == "-" else 1
        values = [direction * p if target.is_infinite else target + direction / p for p in powers]
        if self.scales is not None:
            values = [phrase(value).built() for value in self.scales]
        nearness = [direction * x if target.is_infinite else direction / (x - target) for x in values]
        if (
            len(values) < FEWEST_SCALES
            or not all(x.is_positive for x in nearness)
            or any(later < 2 * sooner for sooner, later in pairwise(nearness))
        ):
            raise InputError(
                f"give at least {FEWEST_SCALES} scales, each at least twice as near the limit as the last."
            )
        return values, [float(sympy.log(x)) for x in nearness]

    def _quotients(self, case: Case, name: str, values: Sequence[sympy.Expr]) -> list[float]:
        fixed = {key: phrase(value) for key, value in case.items()}
        claim, error = (self.scope.written_out(phrase(x)).at(fixed).built() for x in (self.claim, self.error))
        if not isinstance(claim, sympy.Eq):
            raise InputError("an asymptotic claim is one equation.")
        quotient = (claim.lhs - claim.rhs) / error
        if unknown := sorted({symbol.name for symbol in quotient.free_symbols} - {name}):
            raise InputError(f"give values of {', '.join(unknown)} in at=.")
        return [
            float(value_to_digits(quotient, dict.fromkeys(quotient.free_symbols, value), DIGITS))
            for value in values
        ]


def order_fault(quotients: Sequence[float], distances: Sequence[float], sharp: bool) -> str:
    """What is wrong with the stated order, given error/order at each scale; empty if nothing is."""
    sizes = [abs(quotient) for quotient in quotients]
    if not all(map(math.isfinite, sizes)):
        return "the error is larger than stated"
    changes = [abs(later - sooner) for sooner, later in pairwise(quotients)]
    rates = [change / (far - near) for change, (near, far) in zip(changes, pairwise(distances), strict=True)]
    constant = changes[-1] <= 10.0**-DIGITS * sizes[-1]
    contracting = all(later <= CONTRACTION * sooner for sooner, later in pairwise(rates[-3:]))
    if constant or contracting:
        shrink = 0 if constant or not rates[-2] else rates[-1] / rates[-2]
        if not sharp or changes[-1] * shrink / (1 - shrink) < STILL_TO_COME * sizes[-1]:
            return ""
    rising = sizes[-3] < sizes[-2] < sizes[-1]
    half = len(sizes) // 2
    if not sharp and not rising and max(sizes[half:]) <= WAVERING * max(sizes[:half]):
        return ""
    if rising:
        return "the error is larger than stated, or the scales stop too soon"
    if sizes[-3] >= sizes[-2] >= sizes[-1]:
        return "the error is smaller than stated, or the scales stop too soon"
    return "the error keeps to no order"


def _brief(value: sympy.Expr) -> str:
    """A scale in few characters: 1e8, but 0.99999999."""
    if not value.is_Rational:
        return short_text(value)
    short = re.sub(r"e\+?(-?)0*", r"e\1", f"{float(value):.4g}")
    return short if sympy.Rational(short) == value else short_text(value)
