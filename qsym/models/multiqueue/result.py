"""The steady state of a multiqueue system."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import sympy

from qsym.core.errors import DomainError
from qsym.models.multiqueue import inputs
from qsym.special.balls import bits_for, to_ball, to_mpf, working_precision

if TYPE_CHECKING:
    from qsym.models.multiqueue.system import Multiqueue


@dataclass(frozen=True)
class MultiqueueResult:
    """Floats, ``mpf`` values or SymPy expressions, as ``Multiqueue.solve`` was asked.

    Waits and delay probabilities are those of admitted calls, and are 0 where no call can be admitted.
    ``distribution[k]`` is the probability of k calls present. ``normalising_constant`` is one over
    ``empty_probability``; among floats it is an ``mpf``, since it soon passes the largest double.
    """

    system: "Multiqueue" = field(repr=False)
    _digits: int | None = field(repr=False)
    _exact: bool = field(repr=False)
    blocking: tuple[Any, ...]
    mean_wait: Any
    mean_wait_by_queue: tuple[Any, ...]
    delay_probability: Any
    delay_probability_by_queue: tuple[Any, ...] = field(repr=False)
    carried_load: Any
    carried_load_by_queue: tuple[Any, ...] = field(repr=False)
    utilisation: Any
    mean_queue: Any = field(repr=False)
    all_busy_probability: Any = field(repr=False)
    empty_probability: Any = field(repr=False)
    normalising_constant: Any = field(repr=False)
    distribution: tuple[Any, ...] = field(repr=False)
    distribution_by_queue: tuple[tuple[Any, ...], ...] = field(repr=False)

    def state_probability(self, calls: Sequence[Any], in_service: Sequence[Any] | None = None) -> Any:
        """The probability of ``calls`` present by queue, with ``in_service`` of them served if given."""
        weight = _state_weight(self.system, calls, in_service)
        if self._exact:
            return weight * self.empty_probability
        bits = bits_for(self._digits or 17)
        with working_precision(bits + 10):
            probability = to_ball(weight) / to_ball(self.normalising_constant)
        return min(float(probability), 1.0) if self._digits is None else to_mpf(probability, bits)

    def wait_tail(self, t: Any, queue: int | None = None, discipline: str = "proportional") -> Any:
        """The probability that an admitted call waits longer than ``t``, which may be an array.

        ``queue`` counts from 0; None means all admitted calls. Under ``"proportional"``, the paper's
        discipline, a freed server picks a queue in proportion to its waiting calls. Under ``"fcfs"`` it
        takes the call that has waited longest.
        """
        from qsym.models.multiqueue.tails import wait_tail

        return wait_tail(self, t, queue, discipline)

    def latex(self) -> str:
        """The measures as tables, or as equations if they have symbols in them."""
        from qsym.models.multiqueue.display import result_latex

        return result_latex(self)

    def _repr_latex_(self) -> str | None:
        from qsym.models.multiqueue.display import result_in_notebook

        return result_in_notebook(self)


def _state_weight(system: "Multiqueue", calls: Sequence[Any], in_service: Sequence[Any] | None) -> sympy.Expr:
    from qsym.formulas import whitaker_general as general

    state = {"calls": inputs.by_queue(calls, "calls", inputs.whole_number)}
    if in_service is not None:
        state["in_service"] = inputs.by_queue(in_service, "in_service", inputs.whole_number)
    inputs.check_same_length(positions=system.positions, **state)
    _check_state(system, state["calls"], state.get("in_service"))
    form = general.MACROSTATE_WEIGHT if in_service is None else general.MICROSTATE_WEIGHT
    weight = general.for_queues(form, len(system.positions))
    # Idle servers do not change a weight, and the factorial of a huge pool would never be finished.
    values = {"M": min(system.servers, sum(state["calls"]) + 1)}
    for letter, group in {"a": system.loads, "n": state["calls"], "m": state.get("in_service", ())}.items():
        values.update({f"{letter}{queue}": value for queue, value in enumerate(group, 1)})
    return weight.xreplace({symbol: sympy.sympify(values[symbol.name]) for symbol in weight.free_symbols})


def _check_state(system: "Multiqueue", calls: Sequence[int], in_service: Sequence[int] | None) -> None:
    for queue, (count, most) in enumerate(zip(calls, system.positions, strict=True)):
        if count > most:
            raise DomainError(f"entry {queue + 1} of calls is {count}, but that queue has {most} positions.")
        if in_service and in_service[queue] > count:
            raise DomainError(
                f"entry {queue + 1} of in_service is {in_service[queue]}, but that queue has {count} calls."
            )
    busy = min(sum(calls), system.servers)
    if in_service and sum(in_service) != busy:
        raise DomainError(
            f"in_service adds up to {sum(in_service)}, but {busy} servers are busy in this state."
        )
