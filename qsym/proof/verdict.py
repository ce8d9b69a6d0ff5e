"""The answer to a claim."""

from dataclasses import dataclass, field
from typing import Any, Literal

from qsym.proof.syntax import Node

Status = Literal["proved", "refuted", "supported", "undecided"]


@dataclass(frozen=True)
class Verdict:
    """What ``qsym.verify`` found. It is true in an ``if`` only when the claim is proved.

    ``status`` is "proved", "refuted", "supported" (held wherever it was tried; not a proof) or
    "undecided". ``method`` says in a few words how that was reached, and ``reason`` in a sentence or two.
    """

    status: Status
    method: str
    reason: str
    #: The claim and its domain, in the text syntax.
    claim: str = ""
    where: str = ""
    #: For a refuted claim, exact values by name; empty if the claim has no variables.
    counterexample: dict[str, Any] | None = None
    #: The two sides at the counterexample, as text with enough digits to tell them apart.
    sides: tuple[str, str] | None = None
    #: For a supported claim, at how many points it held, and to at least how many digits (None if exactly).
    points: int = 0
    digits: int | None = None
    #: For a proved claim, the known facts that were at the prover's hand.
    facts: tuple[str, ...] = ()
    _point_as_text: tuple[tuple[str, str], ...] = field(default=(), repr=False, compare=False)
    _trees: tuple[Node, ...] = field(default=(), repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}"

    def as_dict(self) -> dict[str, Any]:
        """The verdict in JSON's own types, with exact numbers as text."""
        return {
            "claim": self.claim,
            "where": self.where,
            "status": self.status,
            "method": self.method,
            "reason": self.reason,
            "counterexample": None if self.counterexample is None else dict(self._point_as_text),
            "sides": self.sides and list(self.sides),
            "points": self.points,
            "digits": self.digits,
            "facts": list(self.facts),
        }

    def latex(self) -> str:
        """The claim as a display with its conditions, and the verdict below it."""
        from qsym.proof.verdict_latex import verdict_latex

        return verdict_latex(self)

    def _repr_latex_(self) -> str:
        from qsym.proof.verdict_latex import verdict_in_notebook

        return verdict_in_notebook(self)


def out_of_time(timeout: float) -> Verdict:
    return Verdict("undecided", "out of time", f"Nothing was settled within the time limit of {timeout:g} s.")
