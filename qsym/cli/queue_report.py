"""The results of ``qsym queue``, laid out as tables and as JSON."""

import math
import warnings
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from qsym.core.errors import DomainError, QsymError
from qsym.core.tabular import Math, Table
from qsym.models.queue.estimates import SimulatedResult
from qsym.models.queue.law import typed
from qsym.models.queue.results import MEASURES, Result
from qsym.models.queue.system import Queue

_DETAILS = {
    "exact": ("method",),
    "approximate": ("method", "beta", "kappa", "z", "v"),
    "simulated": ("method", "customers", "warmup", "seed"),
}


class Comparison:
    """Each column holds the five measures and then the tail at each time; None where there is no value."""

    def __init__(self, queue: Queue, times: Sequence[Fraction], digits: int | None) -> None:
        self.queue, self.times, self.digits = queue, times, digits
        self.results: dict[str, Any] = {}
        self.columns: dict[str, list[Any]] = {}
        self.intervals: list[tuple[float, float]] = []
        self.notes: list[str] = []

    def add_solutions(self, weight: str) -> None:
        """The exact and the approximate result; a note takes the place of one that cannot be had."""
        try:
            self.add("exact", self.queue.solve(digits=self.digits))
        except QsymError as error:
            if self.digits is not None:
                raise
            self.notes.append(str(error))
        try:
            self.add("approximate", self.queue.approximate(weight=weight))
        except DomainError as error:
            self.notes.append(str(error))

    def add(self, name: str, result: Result) -> None:
        try:
            tails = list(result.wait_tail(self.times))
        except QsymError as error:
            tails = [None] * len(self.times)
            self.notes.append(str(error))
        self.results[name] = result
        self.columns[name] = [*(getattr(result, measure) for measure in MEASURES), *tails]
        if isinstance(result, SimulatedResult):
            with warnings.catch_warnings(record=True) as doubts:
                warnings.simplefilter("always")
                self.intervals = [result.interval(measure) for measure in MEASURES]
                self.intervals += [result.interval("wait_tail", t=t) for t in self.times]
            self.notes += dict.fromkeys(str(doubt.message) for doubt in doubts)

    def _reference(self) -> str | None:
        """The column against which the approximation is judged."""
        judges = [name for name in ("exact", "simulated") if name in self.columns]
        return judges[0] if judges and "approximate" in self.columns else None

    def _errors(self, reference: str) -> list[float | None]:
        return [
            value / float(right) - 1 if value is not None and right and float(right) else None
            for value, right in zip(self.columns["approximate"], self.columns[reference], strict=True)
        ]

    def _by_measure(self, column: Sequence[Any]) -> dict[str, Any]:
        return {**dict(zip(MEASURES, column, strict=False)), "wait_tail": column[len(MEASURES) :]}

    def document(self) -> dict[str, Any]:
        queue = self.queue
        document: dict[str, Any] = {
            "queue": {
                "arrival": str(queue.arrival),
                "service": str(queue.service),
                "ca2": float(queue.arrival.scv),
                "cs2": float(queue.service.scv),
                "servers": queue.servers,
                "load": queue.load,
                "waiting_room": None if queue.waiting_room == math.inf else queue.waiting_room,
                "service_time": queue.service_time,
            },
            "wait": [float(t) for t in self.times],
            **dict.fromkeys([*_DETAILS, "relative_error"]),
            "notes": self.notes,
        }
        for name, result in self.results.items():
            details = {key: getattr(result, key) for key in _DETAILS[name]}
            document[name] = self._by_measure(self.columns[name]) | details
        if self.intervals:
            document["simulated"]["intervals"] = self._by_measure(self.intervals)
        if reference := self._reference():
            document["relative_error"] = self._by_measure(self._errors(reference)) | {"against": reference}
        return document

    def tables(self) -> list[Table]:
        labels = [
            *MEASURES.values(),
            *(Math(f"P(wait > {typed(t)})", f"P(W > {typed(t)})") for t in self.times),
        ]
        columns: dict[str, Sequence[Any]] = {"Measure": labels}
        caption, reference = str(self.queue), self._reference()
        if "exact" in self.columns:
            columns["Exact"] = [value and float(value) for value in self.columns["exact"]]
        if "approximate" in self.columns:
            columns["Approximate"] = self.columns["approximate"]
        if reference:
            heading = "Error (%)" if reference == "exact" else "Off simulated (%)"
            columns[heading] = [error and float(f"{100 * error:.3g}") for error in self._errors(reference)]
        if run := self.results.get("simulated"):
            lows, highs = zip(*self.intervals, strict=True)
            for heading, column in (
                ("Simulated", self.columns["simulated"]),
                ("95% low", lows),
                ("95% high", highs),
            ):
                columns[heading] = [float(f"{value:.4g}") for value in column]
            caption += f"; {run.method} with seed {run.seed}"
        tables = [Table(list(columns), list(zip(*columns.values(), strict=True)), caption)]
        if self.digits is not None:
            rows = list(zip(labels, self.columns["exact"], strict=True))
            tables.append(Table(["Measure", "Exact"], rows, f"To {self.digits} digits", self.digits))
        return tables
