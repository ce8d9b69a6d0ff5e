"""The curves of Whitaker's figures 1 to 5, as data.

The captions survive in the scan, but the drawings and their parameters do not. These curves show the same
quantities for the system of section 3.1, where the figures stand.
"""

from collections.abc import Callable, Iterable

from qsym.core.errors import InputError
from qsym.formulas.erlang import erlang_b, mms_mean_wait
from qsym.models.multiqueue.result import MultiqueueResult
from qsym.models.multiqueue.system import Multiqueue
from qsym.publish.chart import Chart, Curve

LOADS = (10, 5)
POSITIONS = (18, 11)
SERVICE_TIME = 30
SYSTEM = "loads of 10 and 5 erlangs, mean service time 30 s"


def _solved(first: int = POSITIONS[0], second: int = POSITIONS[1], *, servers: int) -> MultiqueueResult:
    return Multiqueue(LOADS, (first, second), servers, SERVICE_TIME).solve()


def _curve(label: str, x: Iterable[int], value: Callable[[int], float], bound: bool = False) -> Curve:
    points = tuple(x)
    return Curve(label, points, tuple(map(value, points)), "guide" if bound else "points")


def _by_servers(x: range, value: Callable[[int, int], float]) -> list[Curve]:
    def curve(servers: int) -> Curve:
        return _curve(f"$M = {servers}$", x, lambda point: value(point, servers))

    return [curve(servers) for servers in (17, 19, 21)]


def _erlang_wait(servers: int) -> float:
    return float(mms_mean_wait(servers, sum(LOADS), 1 / SERVICE_TIME))


def _delay_against_positions() -> Chart:
    x = range(10, 41)
    curves = _by_servers(x, lambda first, servers: _solved(first, servers=servers).mean_wait)
    bound = _curve("Erlang delay bound, $M = 19$", x, lambda _: _erlang_wait(19), bound=True)
    return Chart(
        "Mean wait against the positions in one queue",
        f"{SYSTEM}, $N_2 = {POSITIONS[1]}$",
        "Positions in queue 1, $N_1$",
        "Mean wait (s)",
        (*curves, bound),
    )


def _blocking_against_positions() -> Chart:
    x = range(10, 27)
    curves = _by_servers(x, lambda first, servers: _solved(first, servers=servers).blocking[0])
    bound = _curve("Erlang loss bound", x, lambda first: erlang_b(first, LOADS[0]), bound=True)
    return Chart(
        "Blocking against the positions in the same queue",
        f"{SYSTEM}, $N_2 = {POSITIONS[1]}$",
        "Positions in queue 1, $N_1$",
        "Blocking in queue 1, $B_1$",
        (*curves, bound),
        log_y=True,
    )


def _delay_against_servers() -> Chart:
    x = range(16, 26)

    def curve(first: int, second: int) -> Curve:
        return _curve(f"$N = ({first}, {second})$", x, lambda m: _solved(first, second, servers=m).mean_wait)

    return Chart(
        "Mean wait against the number of servers",
        SYSTEM,
        "Servers, $M$",
        "Mean wait (s)",
        (
            curve(16, 10),
            curve(*POSITIONS),
            curve(22, 14),
            _curve("Erlang delay bound", x, _erlang_wait, True),
        ),
        log_y=True,
    )


def _blocking_against_servers() -> Chart:
    x = range(14, sum(POSITIONS) + 1)

    def curves(queue: int) -> tuple[Curve, Curve]:
        least = erlang_b(POSITIONS[queue], LOADS[queue])
        return (
            _curve(f"Queue {queue + 1}", x, lambda servers: _solved(servers=servers).blocking[queue]),
            _curve(f"Erlang loss bound, queue {queue + 1}", x, lambda _: least, bound=True),
        )

    return Chart(
        "Blocking against the number of servers",
        f"{SYSTEM}, $N = {POSITIONS}$",
        "Servers, $M$",
        "Blocking",
        (*curves(0), *curves(1)),
        log_y=True,
    )


def _blocking_against_other_positions() -> Chart:
    x = range(21)
    curves = _by_servers(x, lambda second, servers: _solved(second=second, servers=servers).blocking[0])
    bound = _curve("Erlang loss bound", x, lambda _: erlang_b(POSITIONS[0], LOADS[0]), bound=True)
    return Chart(
        "Blocking in one queue against the positions in another",
        f"{SYSTEM}, $N_1 = {POSITIONS[0]}$",
        "Positions in queue 2, $N_2$",
        "Blocking in queue 1, $B_1$",
        (*curves, bound),
    )


_FIGURES = {
    1: _delay_against_positions,
    2: _blocking_against_positions,
    3: _delay_against_servers,
    4: _blocking_against_servers,
    5: _blocking_against_other_positions,
}


def figure(number: int) -> Chart:
    if number not in _FIGURES:
        raise InputError(f"Whitaker's curves are in figures 1 to 5, not {number}.")
    return _FIGURES[number]()
