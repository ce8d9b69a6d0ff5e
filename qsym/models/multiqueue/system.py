"""Several finite queues that share one pool of servers (Whitaker, 1975)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import sympy

from qsym.core.errors import InputError, LimitError, UnknownNameError, did_you_mean
from qsym.core.numbers import check_digits
from qsym.models.multiqueue import inputs, measures
from qsym.models.multiqueue.result import MultiqueueResult

if TYPE_CHECKING:
    from qsym.core.formula import Formula
    from qsym.formulas.whitaker_general import GeneralForm

MAX_FORMULA_QUEUES = 20


@dataclass(frozen=True, init=False)
class Multiqueue:
    """Queues with Poisson arrivals and ``positions`` places each, served by one pool of ``servers``.

    A call holds its position while it waits and while it is served, and is lost if its queue is full.
    Service times are exponential with mean ``service_time``. ``loads`` are in erlangs. Loads and the
    service time may be SymPy expressions; numbers are kept exactly, a float as the decimal it prints as.
    """

    loads: tuple[sympy.Expr, ...]
    positions: tuple[int, ...]
    servers: int
    service_time: sympy.Expr

    def __init__(
        self, loads: Sequence[Any], positions: Sequence[Any], servers: Any, service_time: Any = 1
    ) -> None:
        vars(self).update(
            loads=inputs.by_queue(loads, "loads", inputs.load),
            positions=inputs.by_queue(positions, "positions", inputs.whole_number),
            servers=inputs.whole_number(servers, "servers", least=1),
            service_time=inputs.duration(service_time, "service_time"),
        )
        inputs.check_same_length(loads=self.loads, positions=self.positions)

    def solve(self, *, digits: int | None = None, exact: bool = False) -> MultiqueueResult:
        """The steady state: floats, ``mpf`` values with ``digits`` right, or with ``exact`` SymPy numbers.

        A system with symbols in it gives SymPy expressions.
        """
        symbolic = any(map(inputs.is_symbolic, (*self.loads, self.service_time)))
        if digits is not None:
            digits = check_digits(digits)
            if exact or symbolic:
                reason = "exact=True" if exact else "a system with symbols in it"
                raise InputError(f"digits cannot be used with {reason}.")
        if symbolic:
            return self._solve_symbolically()
        *loads, unit = inputs.fractions((*self.loads, self.service_time))
        if exact:
            values = measures.exactly(loads, self.positions, self.servers, unit)
        elif digits is None:
            values = measures.in_doubles(loads, self.positions, self.servers, unit)
        else:
            values = measures.to_digits(loads, self.positions, self.servers, unit, digits)
        return MultiqueueResult(self, digits, bool(exact), **values)

    def _solve_symbolically(self) -> MultiqueueResult:
        if any(map(inputs.is_symbolic, self.loads)):
            from qsym.models.multiqueue.symbolic import SymbolicResult

            return SymbolicResult(self)
        values = measures.exactly(inputs.fractions(self.loads), self.positions, self.servers, Fraction(1))
        values["mean_wait"] *= self.service_time
        values["mean_wait_by_queue"] = tuple(w * self.service_time for w in values["mean_wait_by_queue"])
        return MultiqueueResult(self, None, True, **values)

    @staticmethod
    def formula(name: str, queues: int) -> "Formula":
        """The catalogue's two-queue formula ``multiqueue_NAME``, for another number of queues."""
        from qsym.formulas.whitaker import formulas_for

        count = inputs.whole_number(queues, "queues", least=1)
        if count > MAX_FORMULA_QUEUES:
            raise LimitError(f"queues is {queues}; the limit for a formula is {MAX_FORMULA_QUEUES}.")
        formulas = formulas_for(count)
        short_name = str(name).removeprefix("multiqueue_")
        if short_name not in formulas:
            hint = did_you_mean(short_name, formulas) or f" There are: {', '.join(formulas)}."
            raise UnknownNameError(f"there is no multiqueue formula {name!r}.{hint}")
        return formulas[short_name]

    @staticmethod
    def equations() -> dict[str, "GeneralForm"]:
        """Whitaker's equations ``"(8)"`` to ``"(20)"`` for any number of queues, for display."""
        from qsym.formulas.whitaker_general import general_forms

        return general_forms()
