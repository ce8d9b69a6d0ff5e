"""The least servers that meet a set of targets."""

from typing import Any

from qsym.models.staffing.choice import choose
from qsym.models.staffing.problem import read_problem
from qsym.models.staffing.result import Staffing, over_busy_rows
from qsym.models.staffing.targets import Targets


def staff(
    load: Any = None,
    *,
    calls: Any = None,
    interval: Any = None,
    service_time: Any = None,
    service_level: Any = None,
    within: Any = None,
    max_wait: Any = None,
    max_delay_probability: Any = None,
    max_blocking: Any = None,
    max_abandonment: Any = None,
    max_occupancy: Any = None,
    shrinkage: Any = None,
    patience: Any = None,
    waiting_room: Any = None,
    arrival: Any = "exp",
    service: Any = "exp",
    method: str = "auto",
) -> Staffing:
    """The least servers that meet every target that is given, and the service that they achieve.

    Demand is a ``load`` in erlangs, or ``calls`` in an ``interval``. All times share the unit of
    ``service_time``, which is 1 by default. Any number may be an array. A float means the decimal that it
    prints as, and a target that is met exactly counts as met.

    ``service_level`` is the share to be answered in the time ``within``, and ``max_wait`` caps the mean wait.
    ``shrinkage`` is the share of scheduled servers who are away. ``patience`` is the mean time until a
    waiting customer abandons. ``waiting_room`` counts places besides the servers: it is unlimited by
    default, and 0 if ``max_blocking`` is given without it.

    ``arrival`` and ``service`` are distributions as for ``Queue``. For other laws than the exponential,
    ``method`` is ``"exact"``, ``"diffusion"``, or ``"auto"``: exact for each small load that has an exact
    solution, and otherwise an approximation. The result's ``model`` says which it was.
    """
    problem, template = read_problem(
        {
            "load": load,
            "calls": calls,
            "interval": interval,
            "service_time": service_time,
            "service_level": service_level,
            "within": within,
            "max_wait": max_wait,
            "max_delay_probability": max_delay_probability,
            "max_blocking": max_blocking,
            "max_abandonment": max_abandonment,
            "max_occupancy": max_occupancy,
            "shrinkage": shrinkage,
            "patience": patience,
            "waiting_room": waiting_room,
        }
    )
    choice = choose(problem, arrival, service, method)
    return Staffing(problem, choice, over_busy_rows(problem, choice, Targets.least_servers, 0.0), template)
