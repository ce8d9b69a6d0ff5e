"""How the multiqueue model's time and memory grow at ten times the size, as ratios in one run."""

import sys
from functools import partial

import qsym
from benchmarks.measure import Job, duration, peak_bytes, print_markdown, seconds, size

GROWTH = 10


def solve(queues: int, positions: int, overload: float = 1) -> object:
    loads = [positions * (0.85 + 0.1 * queue / queues) for queue in range(queues)]
    servers = round(sum(loads) / overload)
    return qsym.Multiqueue(loads, [positions] * queues, servers).solve()


def design(groups: int, load: int) -> object:
    targets = [0.01 * (1 + group % 5) for group in range(groups)]
    return qsym.design_multiqueue([load] * groups, targets, 10, [30] * groups, 3000, 180)


# Each job at two sizes, and the power of the size that its time must not outgrow. A design solves a number
# of systems that itself grows with the load.
CASES: list[tuple[str, Job, Job, int]] = [
    ("20 queues of 100, then of 1,000 positions", partial(solve, 20, 100), partial(solve, 20, 1000), 2),
    ("20, then 200 queues of 100 positions", partial(solve, 20, 100), partial(solve, 200, 100), 2),
    (
        "2 queues of 1,000, then of 10,000 positions, in hundredfold overload",
        partial(solve, 2, 1000, 100),
        partial(solve, 2, 10_000, 100),
        2,
    ),
    ("Design for 10 groups of 10, then of 100 erlangs", partial(design, 10, 10), partial(design, 10, 100), 3),
]


def main() -> bool:
    """Print the table, and say whether every job kept within its bound."""
    rows, kept = [], True
    for job, small, large, power in CASES:
        times, peaks = seconds(small, large, rounds=3), [peak_bytes(small), peak_bytes(large)]
        growth = times[1] / times[0]
        kept &= growth <= GROWTH**power
        time_cells = [*map(duration, times), f"{growth:.0f}", f"{GROWTH**power:,}"]
        rows.append([job, *time_cells, *map(size, peaks), f"{peaks[1] / peaks[0]:.1f}"])
    headings = ["Job", "Time", "At ten times", "Ratio", "Bound", "Memory", "At ten times", "Ratio"]
    print_markdown(headings, rows)
    return kept


if __name__ == "__main__":
    sys.exit(not main())
