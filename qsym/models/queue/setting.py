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

    @property
    def laws(self) -> str:
        arrivals = "Poisson" if str(self.arrival) == "exp" else _in_words(self.arrival)
        return f"{arrivals[0].upper()}{arrivals[1:]} arrivals, {_in_words(self.service)} service"

    def __str__(self) -> str:
        room = "unlimited waiting room" if self.room is None else _counted(self.room, "waiting place")
        return (
            f"{self.laws} with mean {_rounded(self.service_time)}, "
            f"{_counted(self.servers, 'server')}, load {_rounded(self.load)}, {room}"
        )


_WORDS = {
    "exp": "exponential",
    "det": "constant",
    "erlang": "Erlang-{}",
    "gamma": "gamma (SCV {})",
    "h2": "H2 (SCV {})",
    "h2gamma": "H2 (SCV {}, gamma fit)",
    "h2star": "H2* (p = {})",
    "lognormal": "lognormal (SCV {})",
    "pareto": "Pareto (shape {})",
    "scv": "general (SCV {})",
}


def _in_words(law: Distribution) -> str:
    """A law's short name, such as ``h2:4``, as a caption would have it."""
    family, _, parameter = str(law).partition(":")
    return _WORDS[family].format(parameter) if family in _WORDS else str(law)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _rounded(number: Fraction) -> str:
    text = typed(number)
    return text if len(text) <= (5 if "/" in text else 14) else f"{float(number):.10g}"
