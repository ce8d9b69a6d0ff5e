"""Timing and memory, shared by the benchmarks."""

import time
import tracemalloc
from collections.abc import Callable, Sequence

Job = Callable[[], object]


def seconds(*jobs: Job, rounds: int = 7) -> list[float]:
    """The least CPU time of one call of each job. The jobs take turns, so that noise falls on all alike."""
    repeats = []
    for job in jobs:
        job()  # imports and compilation are paid once in a program, so they are left out
        repeats.append(max(1, int(0.05 / max(_once(job, 1), 1e-7))))
    times = [[_once(job, count) for job, count in zip(jobs, repeats, strict=True)] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def _once(job: Job, count: int) -> float:
    start = time.process_time()
    for _ in range(count):
        job()
    return (time.process_time() - start) / count


def peak_bytes(job: Job) -> int:
    """The peak of what Python and NumPy allocate during the job."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def duration(value: float) -> str:
    unit, scale = ("s", 1) if value >= 1 else ("ms", 1e3) if value >= 1e-3 else ("µs", 1e6)
    return f"{value * scale:.3g} {unit}"


def size(count: int) -> str:
    unit, scale = ("MB", 1e6) if count >= 1e6 else ("kB", 1e3)
    return f"{count / scale:.3g} {unit}"


def print_markdown(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)
