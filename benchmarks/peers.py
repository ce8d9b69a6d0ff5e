"""qsym beside the fastest correct peer for each job, through public functions with validation on."""

import resource
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import call_center_tools
import ciw
import mpmath
import numpy as np
from line_solver.api.qsys.qed import qsys_mmk_qed_staffing
from most_queue.random.map_ph import MAPParams, PHParams
from most_queue.theory.matrix.map_phc import MapPhCCalc
from scipy.stats import poisson

import qsym
from benchmarks.measure import duration, peak_bytes, print_markdown, seconds, size


@dataclass(frozen=True)
class Contest:
    job: str
    peer: str
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    #: The least that the peer's time over ours should be.
    target: float
    #: The relative difference within which the answers must agree.
    agreement: float = 1e-12
    #: How many times as much work ``ours`` does, where equal work would be too short to time.
    work: int = 1


def single_values() -> Iterator[Contest]:
    for name in ("erlang_b", "erlang_c"):
        ours, theirs = getattr(qsym, name), getattr(call_center_tools, name)
        for s, a, target in ((100, 90.0, 2), (10_000, 9_900.0, 150)):
            yield Contest(
                f"One `{name}`, s = {s:,}",
                "call-center-tools",
                lambda ours=ours, s=s, a=a: ours(s, a),
                lambda theirs=theirs, s=s, a=a: theirs(a, s),
                target,
            )


def arrays() -> Iterator[Contest]:
    generator = np.random.default_rng(1)
    s = generator.integers(1, 10_001, 10**6)
    a = s * generator.uniform(0.75, 1.25, s.size)  # further out, the peer underflows to 0 or NaN
    worst = max(
        abs(qsym.erlang_b(s[:2000], a[:2000])[i] / qsym.erlang_b.evalf(s[i], a[i]) - 1) for i in range(2000)
    )
    assert worst <= 1e-12, worst
    yield Contest(
        "10⁶ mixed (s, a)",
        "scipy.stats.poisson",
        lambda: qsym.erlang_b(s, a),
        lambda: poisson.pmf(s, a) / poisson.cdf(s, a),
        1,
        agreement=1e-9,  # the peer's own error
    )
    loads = np.linspace(50, 150, 10**5)
    yield Contest(
        "10⁵ loads at s = 100",
        "call-center-tools",
        lambda: qsym.erlang_b(100, loads),
        lambda: call_center_tools.erlang_b(loads, 100),
        1,
    )


def fifty_digits() -> Iterator[Contest]:
    def closed_form() -> Any:
        with mpmath.workdps(50):
            a = mpmath.mpf(9_900)
            return a**10_000 * mpmath.exp(-a) / mpmath.gammainc(10_001, a)

    ours = lambda: qsym.erlang_b.evalf(10_000, 9_900, digits=50)  # noqa: E731
    yield Contest("50 digits at s = 10⁴", "mpmath closed form", ours, closed_form, 1 / 1.5, agreement=1e-44)


def staffing() -> Iterator[Contest]:
    def ours(load: int) -> Callable[[], int]:
        return lambda: qsym.staff(load=load, service_time=180, service_level=0.8, within=20).servers

    def by_line_solver() -> Any:
        goal = {"deadline": 20, "level": 0.8}
        return qsys_mmk_qed_staffing(10_000 / 180, 1 / 180, goal, "servicelevel", exact=True)["numServers"]

    def by_call_center_tools() -> Any:
        return call_center_tools.calc_staffing(2_000, 180, max_occupancy=0.99999).agents

    yield Contest("Staffing at a = 100", "call-center-tools", ours(100), by_call_center_tools, 1)
    yield Contest("Staffing at a = 10⁴", "line-solver", ours(10_000), by_line_solver, 30)


def queues() -> Iterator[Contest]:
    def by_most_queue() -> Any:
        shares = (1 + np.array([1, -1]) * np.sqrt(3 / 5)) / 2  # balanced means, SCV 4
        rates = 2 * shares
        solver = MapPhCCalc(n=25)
        solver.set_sources(MAPParams(D0=-np.diag(22.5 * rates), D1=np.outer(22.5 * rates, shares)))
        solver.set_servers(PHParams(alpha=shares, T=-np.diag(rates)))
        return solver.run().w[0]

    def solved() -> Any:
        return qsym.Queue(arrival="h2:4", service="h2:4", servers=25, load=22.5).solve().mean_wait

    yield Contest("H2/H2/25", "most-queue", solved, by_most_queue, 2, agreement=1e-8)

    def by_ciw() -> Any:
        ciw.seed(1)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(90)],
            service_distributions=[ciw.dists.Exponential(1)],
            number_of_servers=[100],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_customers(50_000)
        return np.mean([record.waiting_time > 0 for record in simulation.get_all_records()])

    def simulated() -> Any:
        return qsym.Queue(servers=100, load=90).simulate(customers=10**6, seed=1).delay_probability

    # Two standard errors of the peer's short run are about 40% of the delay probability.
    yield Contest(
        "Simulating M/M/100, 50,000 customers", "ciw", simulated, by_ciw, 25, agreement=0.4, work=20
    )


def _row(contest: Contest) -> list[str]:
    ours, theirs = contest.ours(), contest.theirs()
    with mpmath.workdps(60):
        difference = np.max(np.abs((ours - theirs) / theirs))
    assert difference <= contest.agreement, f"{contest.job}: the answers differ by {difference}"
    our_time, their_time = seconds(contest.ours, contest.theirs, rounds=3 if contest.work > 1 else 7)
    memory = f"{size(peak_bytes(contest.ours))} / {size(peak_bytes(contest.theirs))}"
    return _cells(contest.job, contest.peer, our_time / contest.work, their_time, contest.target, memory)


def _cells(job: str, peer: str, ours: float, theirs: float, target: float, memory: str) -> list[str]:
    met = "met" if theirs / ours >= target else "**missed**"
    return [
        job,
        peer,
        duration(ours),
        duration(theirs),
        f"{theirs / ours:.3g}×",
        f"{target:.3g}×, {met}",
        memory,
    ]


def _whole_process_row() -> list[str]:
    def cpu_seconds(command: list[str]) -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(command, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    ours = [str(Path(sys.executable).with_name("qsym")), "eval", "erlang_b", "s=100", "a=90"]
    theirs = [sys.executable, "-c", "import sympy, scipy.special"]
    times = [
        min(column)
        for column in zip(*((cpu_seconds(ours), cpu_seconds(theirs)) for _ in range(9)), strict=True)
    ]
    return _cells("`qsym eval`, whole process", "importing SymPy and scipy.special", *times, 1 / 1.5, "")


def main() -> None:
    groups = (single_values, arrays, fifty_digits, staffing, queues)
    rows = [_row(contest) for group in groups for contest in group()] + [_whole_process_row()]
    print_markdown(
        ["Job", "Peer", "qsym", "Peer's time", "Speed-up", "Target", "Peak memory, qsym / peer"], rows
    )


if __name__ == "__main__":
    main()
