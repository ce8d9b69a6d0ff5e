"""The record of an error in a source, and the three kinds of evidence for one."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple

from qsym.core.errors import InputError
from qsym.core.source import Source
from qsym.core.tabular import Math
from qsym.publish import figures


class Origin(StrEnum):
    """Whose error it is. The sources were read from scans, which can garble a digit or a symbol."""

    SOURCE = "source"
    EITHER = "either"
    SCAN = "scan"

    @property
    def verdict(self) -> str:
        return {
            Origin.SOURCE: "The error is the source's; the scan cannot explain it.",
            Origin.EITHER: "The scan may be at fault, and not the source.",
            Origin.SCAN: "This is probably damage in the scan, and no error of the source.",
        }[self]


class Outcome(NamedTuple):
    """Whether a piece of evidence shows the error, and what was found."""

    shown: bool
    detail: str


@dataclass(frozen=True)
class Steps:
    """Steps of a derivation, each as ``NAME.STEP``: one refutes the printed form, one upholds the other."""

    refuted: str
    upheld: str

    def __str__(self) -> str:
        return f"step {self.refuted} refutes the printed form, and {self.upheld} upholds the correction"

    def check(self) -> Outcome:
        from qsym.proof.derivation_runner import load

        results = []
        for reference in (self.refuted, self.upheld):
            name, _, step = reference.partition(".")
            results.append(next(found for found in load(name).run(step).steps if found.name == step))
        wrong, right = results
        point = ", ".join(f"{name} = {value}" for name, value in (wrong.counterexample or {}).items())
        return Outcome(
            wrong.status == "refuted" and right.status in ("proved", "supported"),
            f"the first is {wrong.status}{f' at {point}' if point else ''}; the second is {right.status}",
        )


@dataclass(frozen=True)
class Cells:
    """The cells of a recomputed table that have the values in ``where``. Exactly ``count`` disagree.

    ``where`` names inputs of the table, and may name the ``quantity``.
    """

    table: str
    where: Mapping[str, Any] = field(default_factory=dict)
    count: int = 1

    def __str__(self) -> str:
        place = ", ".join(f"{name} = {value}" for name, value in self.where.items())
        cells = "1 cell disagrees" if self.count == 1 else f"{self.count} cells disagree"
        return f"{cells} in table {self.table}" + (f", at {place}" if place else "")

    def check(self) -> Outcome:
        from qsym.publish.tables.registry import recompute

        wrong = [cell for cell in recompute(self.table, where=self.where).cells if cell.agrees is False]
        shown = [f"{cell.printed} against {cell.computed_text}" for cell in wrong[:4]]
        more = f", and {len(wrong) - len(shown)} more" if wrong[4:] else ""
        return Outcome(len(wrong) == self.count > 0, ", ".join(shown) + more or "all agree")


@dataclass(frozen=True)
class Computation:
    """A value that qsym computes, which must match ``corrected`` and must not match ``printed``.

    A decimal figure matches to a unit in its last place, and anything else as the same text. Where the
    source gives a formula or a method and no figure, ``as_printed`` follows it, and must give ``printed``.
    """

    quantity: str
    function: Callable[[], Any]
    _: KW_ONLY
    printed: str
    corrected: str
    as_printed: Callable[[], Any] | None = None

    def __str__(self) -> str:
        return f"{self.quantity} is {self.corrected}, not {self.printed}"

    def check(self) -> Outcome:
        value = self.function()
        shown = _matches(self.corrected, value) and not _matches(self.printed, value)
        detail = f"computed {_shown(self.corrected, value)}"
        if self.as_printed:
            printed_value = self.as_printed()
            shown = shown and _matches(self.printed, printed_value)
            detail += f"; the printed form gives {_shown(self.printed, printed_value)}"
        return Outcome(shown, detail)


def _as_number(value: Any) -> float:
    """A whole exact value stays whole, so that it must be matched exactly."""
    is_whole = isinstance(value, int | Fraction) and value == int(value)
    return int(value) if is_whole or getattr(value, "is_Integer", False) else float(value)


def _matches(text: str, value: Any) -> bool:
    if figures.is_figure(text) and hasattr(value, "__float__"):
        return figures.agrees(text, _as_number(value))
    return text == str(value)


def _shown(text: str, value: Any) -> str:
    is_number = figures.is_figure(text) and hasattr(value, "__float__")
    return figures.in_style_of(text, _as_number(value)) if is_number else str(value)


Evidence = Steps | Cells | Computation


@dataclass(frozen=True)
class Erratum:
    """One error, at ``source.location``.

    ``printed`` and ``corrected`` are each ``Math(text, tex)`` or a plain phrase. ``explanation`` says
    in a sentence or two what is wrong and what follows from it.
    """

    source: Source
    _: KW_ONLY
    printed: Math | str
    corrected: Math | str
    explanation: str
    origin: Origin
    evidence: tuple[Evidence, ...]

    def __post_init__(self) -> None:
        if not self.source.location or not self.evidence:
            raise InputError(f"an erratum of {self.source} needs a location and some evidence.")

    @property
    def location(self) -> str:
        return self.source.location

    @property
    def scan_may_be_at_fault(self) -> bool:
        return self.origin is not Origin.SOURCE


def misprint(step: str) -> Steps:
    """A step, and its refuted twin whose name ends in ``_as_printed``."""
    return Steps(refuted=f"{step}_as_printed", upheld=step)
