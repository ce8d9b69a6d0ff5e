"""The checked description of a queue that every method works from."""

from dataclasses import dataclass
from fractions import Fraction

from qsym.models.queue.law import Distribution, typed


@dataclass(frozen=True)
class Setting:
    arrival: Distribution
    service: Distribution
    servers: int
    load: Fraction
    room: int | None  # None when it is unlimited
    service_time: Fraction

    @property
    def utilization(self) -> Fraction:
        return self.load / self.servers

    def __str__(self) -> str:
        room = "unlimited waiting room" if self.room is None else _counted(self.room, "waiting place")
        return (
            f"{self.arrival} arrivals, {self.service} service with mean {_rounded(self.service_time)}, "
            f"{_counted(self.servers, 'server')}, load {_rounded(self.load)}, {room}"
        )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _rounded(number: Fraction) -> str:
    text = typed(number)
    return text if len(text) <= (5 if "/" in text else 14) else f"{float(number):.10g}"
