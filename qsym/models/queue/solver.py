"""What the exact solvers share. Each counts time in mean service times."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from flint import arb
from numpy.typing import NDArray

from qsym.core.errors import LimitError, PrecisionError
from qsym.core.numbers import certain_digits
from qsym.models.queue.setting import Setting
from qsym.models.queue.transforms import Floats
from qsym.special.balls import refine, to_ball

Counts = NDArray[np.int64]
OTHER_METHODS = "Use the approximation or simulation."


@dataclass
class Solver(ABC):
    """Results are floats, or mpf numbers if ``digits`` is given. Waits are in the user's unit of time."""

    setting: Setting
    digits: int | None
    method: ClassVar[str]

    @abstractmethod
    def measures(self) -> Sequence[Any]:
        """The delay, all-busy and blocking probabilities, the mean queue and the mean wait."""

    @abstractmethod
    def wait_tail(self, times: Sequence[Fraction]) -> Sequence[Any]:
        """P(W > t) for each t, in mean service times."""

    @abstractmethod
    def number_pmf(self, numbers: Counts) -> Floats:
        """The fraction of time with each of these numbers present; all of them are possible."""

    def _certain(self, compute: Callable[[], Sequence[arb]], what: str) -> Sequence[Any]:
        return (
            certain_floats(compute, what)
            if self.digits is None
            else certain_digits(compute, self.digits, what)
        )

    def _with_mean_wait(self, delay: arb, all_busy: arb, blocking: arb, mean_queue: arb) -> list[arb]:
        throughput = to_ball(self.setting.load / self.setting.service_time) * (1 - blocking)
        return [delay, all_busy, blocking, mean_queue, mean_queue / throughput]


def certain_floats(compute: Callable[[], Sequence[arb]], what: str) -> list[float]:
    """The values of a ball computation as doubles, right to the last place or so."""

    def without_underflow() -> list[arb]:
        negligible = arb(2) ** -1080
        return [arb(0) if abs(ball) < negligible else ball for ball in compute()]

    balls = refine(without_underflow, 60)
    if balls is None:
        raise PrecisionError(f"Too many digits of {what} are lost to cancellation. {OTHER_METHODS}")
    return [float(ball) for ball in balls]


def check_limit(size: float, limit: float, what: str) -> None:
    """Refuse a problem that is too large; ``what`` has a place for the size."""
    if size > limit:
        shown = f"{round(size):,}" if size < 10**15 else "more than 10^15"
        raise LimitError(f"{what.format(shown)}; the limit is {round(limit):,}. {OTHER_METHODS}")
