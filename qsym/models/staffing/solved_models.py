"""Models that are solved one point at a time: general laws, and patience in a finite room."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb

from qsym.core.errors import DomainError, LimitError
from qsym.core.formula import Kind
from qsym.models.staffing.models import Model, Values
from qsym.special.balls import to_ball, working_precision
from qsym.special.erlang import ErlangB

if TYPE_CHECKING:
    from qsym.models.queue.law import Distribution

MAX_IMPATIENT_ROOM = 10_000
_REMEMBERED_POINTS = 4_096
_BITS, _TIE_BITS = 128, 1_024


class _PointModel(Model):
    def __init__(self) -> None:
        self._solved: dict[tuple[float, ...], dict[str, float]] = {}

    def solve(self, servers: float, values: Values) -> dict[str, float]:
        raise NotImplementedError

    def measure(self, name: str, servers: Any, values: Values) -> Any:
        if isinstance(servers, np.ndarray):
            columns = (column.tolist() for column in np.broadcast_arrays(servers, *values.values()))
            points = ((row[0], dict(zip(values, row[1:], strict=True))) for row in zip(*columns, strict=True))
            return np.array([self.measure(name, *point) for point in points])
        key = (servers, *values.values())
        if (solved := self._solved.get(key)) is None:
            if len(self._solved) >= _REMEMBERED_POINTS:
                self._solved.clear()
            solved = self._solved[key] = self.solve(servers, values)
        return solved[name]


class QueueModel(_PointModel):
    """``qsym.Queue``, solved exactly or by the diffusion approximation."""

    is_continuous = False

    def __init__(
        self, arrival: "Distribution", service: "Distribution", exactly: bool, has_room: bool
    ) -> None:
        super().__init__()
        self.arrival, self.service = arrival, service
        self.name = "exact G/GI/n/m" if exactly else "diffusion approximation"
        self.kind = Kind.EXACT if exactly else Kind.APPROXIMATION
        self.is_lossless = not has_room

    def solve(self, servers: float, values: Values) -> dict[str, float]:
        from qsym.models.queue.system import Queue

        room = int(values["m"]) if "m" in values else None
        queue = Queue(
            arrival=self.arrival,
            service=self.service,
            servers=int(servers),
            load=values["a"],
            waiting_room=room,
        )
        result = queue.solve() if self.kind is Kind.EXACT else queue.approximate()
        if result.blocking >= 1 and self.kind is not Kind.EXACT:
            raise DomainError(
                f"the diffusion fails at {servers:g} servers and {values['a']:.3g} erlangs, "
                "where it blocks more than arrive. Simulate a queue that is so lightly loaded."
            )
        late = float(result.wait_tail(values["t"])) if "t" in values and room != 0 else 0.0
        return {
            "late": late,
            "service_level": 1 - late,
            "wait": result.mean_wait,
            "delay": result.delay_probability,
            "blocking": result.blocking,
            "abandonment": 0.0,
            "occupancy": values["a"] * (1 - result.blocking) / servers,
        }


class ImpatientRoom(_PointModel):
    """The M/M/s/m+M queue, summed over its waiting places in ball arithmetic."""

    name = "M/M/s/m+M"
    is_lossless = False

    def solve(self, servers: float, values: Values) -> dict[str, float]:
        with working_precision(_BITS):
            return {name: float(ball) for name, ball in _impatient_room(servers, values).items()}

    def exceeds(self, name: str, servers: Fraction, values: Values, limit: Fraction) -> bool:
        with working_precision(_TIE_BITS):  # what agrees to 300 digits is taken as a tie
            return bool(_impatient_room(servers, values)[name] > to_ball(limit))


def _impatient_room(servers: Any, values: Values) -> dict[str, arb]:
    places = int(values["m"])
    if places > MAX_IMPATIENT_ROOM:
        raise LimitError(f"with patience, waiting_room is limited to {MAX_IMPATIENT_ROOM:,} places.")
    s, a, theta, t = (to_ball(x) for x in (servers, values["a"], values["theta"], values.get("t", 0)))
    weight = ErlangB.ball(s, a)  # of a full pool and ``ahead`` customers waiting, over that of no queue
    free = 1 - weight
    delayed = waiting = served = answered = late = arb(0)
    # The moves up the queue of a customer who stays, within t, have a negative binomial law.
    moves, decayed = (-(s + theta) * t).exp(), -(-theta * t).expm1()
    too_few_moves = arb(0)
    for ahead in range(places):
        leaving = s + (ahead + 1) * theta
        too_few_moves += moves
        delayed += weight
        waiting += weight * (ahead + 1) / leaving
        served += weight * s / leaving
        answered += weight * s / leaving * (1 - too_few_moves)
        late += weight * (s * too_few_moves + (ahead + 1) * theta) / leaving
        moves *= decayed * leaving / (theta * (ahead + 1))
        weight *= a / leaving
    admitted = free + delayed
    total = admitted + weight
    return {
        "late": late / admitted,
        "service_level": (free + answered) / admitted,
        "wait": waiting / admitted,
        "delay": (delayed + weight) / total,
        "blocking": weight / total,
        "abandonment": theta * waiting / admitted,
        "occupancy": a * (free + served) / (s * total),
    }
