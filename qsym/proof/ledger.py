"""The prover's accounts: how much work is left, what has been asked before, and what a proof rests on."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from qsym.proof.polynomials import OutOfReach
from qsym.proof.terms import Expr


class OutOfTime(Exception):
    """The work allowed for this stage is used up."""


class Ledger:
    def __init__(self) -> None:
        #: Whether steps that may take long, such as SymPy's integrator, are allowed.
        self.is_patient = False
        #: ("method", name) and ("fact", statement) for each thing that the proofs so far rest on.
        self.trail: list[tuple[str, str]] = []
        self._fuel = 0
        self._deadline = self._processor_deadline = 0.0
        self._results: dict[Any, tuple[Any, list[tuple[str, str]], list[Expr], bool]] = {}

    def allow(self, steps: int, deadline: float, processor_seconds: float = math.inf) -> None:
        """Work is counted in steps, which a busy machine does not use up sooner; the times are a backstop."""
        self._fuel, self._deadline = steps, deadline
        self._processor_deadline = time.process_time() + processor_seconds

    def spend(self, steps: int) -> None:
        self._fuel -= steps
        if (
            self._fuel < 0
            or time.monotonic() > self._deadline
            or time.process_time() > self._processor_deadline
        ):
            raise OutOfTime

    @contextmanager
    def at_most(self, steps: int) -> Iterator[None]:
        """A side question, which is dropped if it takes more than ``steps``."""
        saved = max(0, self._fuel - steps)
        self._fuel -= saved
        try:
            with suppress(OutOfTime):
                yield
        finally:
            self._fuel += saved

    def note(self, method: str) -> None:
        self.trail.append(("method", method))

    def cite(self, fact: str) -> None:
        if fact:
            self.trail.append(("fact", fact))

    def _remembered(self, key: Any, wishes: list[Expr], find: Callable[[list[Expr]], Any]) -> Any:
        """The result of ``find``, or None if it is out of reach, with its trail and wishes replayed."""
        mark = len(self.trail)
        if key not in self._results or (
            self._results[key][0] is None and self.is_patient != self._results[key][3]
        ):
            own_wishes: list[Expr] = []
            self._results[key] = (None, [], [], self.is_patient)  # a question that leads back to itself fails
            try:
                result = find(own_wishes)
            except OutOfReach:
                result = None
            except BaseException:
                del self._results[key]
                del self.trail[mark:]
                raise
            trail = [] if result is None else list(dict.fromkeys(self.trail[mark:]))
            self._results[key] = (result, trail, own_wishes if result is None else [], self.is_patient)
        result, trail, own_wishes, _ = self._results[key]
        self.trail[mark:] = trail
        wishes += own_wishes
        return result
