"""Time and memory at ten times the usual size, for arrays, files and simulation."""

import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

import qsym
from benchmarks.measure import duration, peak_bytes, print_markdown, seconds, size
from qsym.cli.app import run


@cache
def _points(count: int) -> tuple[np.ndarray, np.ndarray]:
    generator = np.random.default_rng(1)
    s = generator.integers(1, 10_001, count).astype(float)
    return s, s * generator.uniform(0.75, 0.99, count)


@cache
def _file(folder: Path, count: int) -> str:
    path = folder / f"{count}.csv"
    rows = np.column_stack(_points(count))
    np.savetxt(path, rows, fmt=["%d", "%.3f"], delimiter=",", header="s,load", comments="")
    return str(path)


def _cases(folder: Path) -> list[tuple[str, int, Callable[[int], object]]]:
    def command(*arguments: str) -> Callable[[int], object]:
        def job(count: int) -> None:
            assert run([*arguments, "--csv", _file(folder, count), "-o", str(folder / "out.csv")]) == 0

        return job

    queue = qsym.Queue(servers=100, load=90)
    return [
        ("`erlang_b`, points", 10**6, lambda count: qsym.erlang_b(*_points(count))),
        ("`mms_wait_tail`, points", 10**5, lambda count: qsym.mms_wait_tail(*_points(count), 1, 0.1)),
        ("`eval --csv`, rows", 10**5, command("eval", "erlang_c", "--column", "a=load")),
        (
            "`staff --csv`, rows",
            10**5,
            command("staff", "--service-time", "180", "--service-level", "0.8", "--within", "20"),
        ),
        ("Simulating M/M/100, customers", 10**6, lambda count: queue.simulate(count, seed=1)),
    ]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, count, job in _cases(Path(folder)):
            jobs = partial(job, count), partial(job, 10 * count)
            times, peaks = seconds(*jobs, rounds=1), [peak_bytes(each) for each in jobs]
            time_cells = [*map(duration, times), f"{times[1] / times[0]:.1f}"]
            rows.append([name, f"{count:,}", *time_cells, *map(size, peaks), f"{peaks[1] / peaks[0]:.1f}"])
    print_markdown(["Job", "Size", "Time", "At ten times", "Ratio", "Memory", "At ten times", "Ratio"], rows)


if __name__ == "__main__":
    main()
