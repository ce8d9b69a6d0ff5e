"""Models that are solved one point at a time: general laws, and patience in a finite room."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import arb

from qsym.core.errors import ApproximationWarning, LimitError, PrecisionError, QsymError
from qsym.core.formula import Kind
from qsym.models.staffing.models import Model, Values
from qsym.special.balls import to_ball, working_precision
from qsym.special.erlang import ErlangB

if TYPE_CHECKING:
    from qsym.models.queue.setting import Setting

MAX_IMPATIENT_ROOM = 10_000
_REMEMBERED_POINTS = 20_000
_BITS, _TIE_BITS = 128, 1_024


class _PointModel(Model):
    def __init__(self) -> None:
        self._solved: dict[tuple[float, ...], dict[str, float]] = {}

    def solve(self, servers: float, values: Values) -> dict[str, float]:
        raise NotImplementedError

    def measure(self, name: str, servers: Any, values: Values) -> Any:
        return _at_each_point(partial(self._at, name), values, servers)

    def _at(self, name: str, servers: float, values: Values) -> float:
        key = (servers, *values.values())
        if (solved := self._solved.get(key)) is None:
            if len(self._solved) >= _REMEMBERED_POINTS:
                self._solved.clear()
            solved = self._solved[key] = self.solve(servers, values)
        return solved[name]


def _at_each_point(function: Callable[[float, Values], float], values: Values, servers: Any) -> Any:
    if not isinstance(servers, np.ndarray):
        return function(servers, values)
    columns = (column.tolist() for column in np.broadcast_arrays(servers, *values.values()))
    rows = zip(*columns, strict=True)
    return np.array([function(row[0], dict(zip(values, row[1:], strict=True))) for row in rows])


class QueueModel(_PointModel):
    """``qsym.Queue`` with the distributions of ``laws``, solved exactly or by the diffusion approximation."""

    is_continuous = False

    def __init__(self, laws: "Setting", exactly: bool) -> None:
        super().__init__()
        self.laws = laws
        self.name = "exact G/GI/n/m" if exactly else "diffusion approximation"
        self.kind = Kind.EXACT if exactly else Kind.APPROXIMATION
        self.is_lossless = laws.room is None

    def for_search(self, name: str, values: Values, least_limit: float) -> Callable[[Any], Any]:
        return partial(_at_each_point, partial(self._at_least, name), values)

    def _at_least(self, name: str, servers: float, values: Values) -> float:
        """A queue too near its capacity to solve is worse than one with less load, which is mostly enough to
        rule it out. If it is not, these servers become the answer, and ``confirm`` refuses them."""
        try:
            return self._at(name, servers, values)
        except (LimitError, PrecisionError):
            lighter = 0.97 * servers
            if not self.is_lossless or values["a"] <= lighter:
                raise
            return self._at(name, servers, {**values, "a": lighter})

    def confirm(self, servers: Any, values: Values) -> None:
        if np.any(self.measure("is_doubtful", servers, values)):
            warnings.warn(
                "the load is too light for the diffusion approximation with a finite waiting room, which may "
                "ask for far too many servers. Simulate the queue.",
                ApproximationWarning,
                stacklevel=4,
            )

    def solve(self, servers: float, values: Values) -> dict[str, float]:
        from qsym.core.numbers import to_fraction
        from qsym.models.queue import approximation, exact
        from qsym.models.queue.law import check_size
        from qsym.models.queue.solver import OTHER_METHODS

        room, load = int(values["m"]) if "m" in values else None, to_fraction(values["a"])
        check_size(load, "load")
        setting = replace(self.laws, servers=int(servers), load=load, room=room)
        try:
            result = (
                exact.solve(setting, None) if self.kind is Kind.EXACT else approximation.approximate(setting)
            )
            late = float(result.wait_tail(values["t"])) if "t" in values and room != 0 else 0.0
        except QsymError as error:
            raise type(error)(str(error).replace(OTHER_METHODS, "Try it with method diffusion.")) from None
        if self.kind is not Kind.EXACT and result.blocking >= 1:  # nonsense, which must meet no target
            failing = dict.fromkeys(("late", "delay", "blocking", "occupancy", "is_doubtful"), 1.0)
            return {**failing, "service_level": 0.0, "wait": math.inf, "abandonment": 0.0}
        return {
            "late": late,
            "service_level": 1 - late,
            "wait": result.mean_wait,
            "delay": result.delay_probability,
            "blocking": result.blocking,
            "abandonment": 0.0,
            "occupancy": values["a"] * (1 - result.blocking) / servers,
            "is_doubtful": isinstance(result, approximation.ApproximateResult)
            and bool(approximation.doubt(result)),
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
