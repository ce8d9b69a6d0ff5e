"""The queues behind the exact columns of Whitt's tables, which name only each law's SCV."""

from fractions import Fraction
from functools import lru_cache

from qsym.models.queue.results import ExactResult
from qsym.models.queue.system import Queue

Number = Fraction | int

LAWS_NOTE = (
    "The source names only the SCV of each law. Its figures are reproduced by constant times for SCV 0, "
    "Erlang laws below 1, and two exponential phases with balanced means above 1."
)


def law(scv: Number) -> str:
    if scv == 0:
        return "det"
    return "exp" if scv == 1 else f"erlang:{1 / Fraction(scv)}" if scv < 1 else f"h2:{scv}"


@lru_cache(maxsize=16)  # neighbouring cells share a queue
def solved(arrival: str, service: str, servers: Number, load: Number, room: int | None = None) -> ExactResult:
    return Queue(arrival=arrival, service=service, servers=servers, load=load, waiting_room=room).solve()
