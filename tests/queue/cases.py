"""Reference cells of Whitt (1992) and Whitt (2004), recomputed to 8 digits by an independent program."""

import csv
from pathlib import Path

import pytest

import qsym

MEASURES = ("delay_probability", "all_busy_probability", "blocking", "mean_queue", "mean_wait")


def cells(name):
    """Each row of a data file as a queue and its known values."""
    with open(Path(__file__).parent / "data" / name, newline="") as file:
        rows = list(csv.DictReader(file))
    cases = []
    for row in rows:
        given = {
            key: row.pop(key) or None for key in ("arrival", "service", "servers", "load", "waiting_room")
        }
        known = {key: float(value) for key, value in row.items() if value}
        cases.append(pytest.param(qsym.Queue(**given), known, id="/".join(filter(None, given.values()))))
    return cases


def values(result):
    return [float(getattr(result, name)) for name in MEASURES]


def close(expected, rel=1e-10):
    """A purely relative comparison, so that small probabilities are checked too."""
    return pytest.approx(expected, rel=rel, abs=0)
