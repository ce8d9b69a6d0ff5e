"""The reverse of staffing: the most load that given servers carry."""

from fractions import Fraction
from typing import Any

import numpy as np

from qsym.core.errors import DomainError, ParameterError, did_you_mean
from qsym.core.evaluator import at_index
from qsym.models.staffing.choice import choose
from qsym.models.staffing.models import Model
from qsym.models.staffing.problem import MAX_LOAD, SMALLEST, TARGETS, Problem, read_problem
from qsym.models.staffing.result import Staffing
from qsym.models.staffing.targets import Targets, find_root

_OPTIONS = (*TARGETS, "within", "interval", "service_time", "shrinkage", "patience", "waiting_room")


def capacity(
    servers: Any, *, arrival: Any = "exp", service: Any = "exp", method: str = "auto", **options: Any
) -> Staffing:
    """The most load that ``servers`` carry while every target is met: the result's ``load``.

    Takes the options of ``staff``, apart from ``load`` and ``calls``. With ``interval``, the result's
    ``calls`` is that load in calls. With ``shrinkage``, ``servers`` counts those who are scheduled.
    """
    for name in options.keys() - set(_OPTIONS):
        hint = " That is what it finds." if name in ("load", "calls") else did_you_mean(name, _OPTIONS)
        raise ParameterError(f"capacity has no parameter {name!r}.{hint}")
    if servers is None:
        raise ParameterError("capacity needs a number of servers.")
    problem, template = read_problem({"servers": servers, **options})
    if np.any(problem.given["servers"] > MAX_LOAD):
        raise DomainError(f"servers is limited to {MAX_LOAD:g}.", "servers")
    choice = choose(problem, arrival, service, method)
    if template is None:
        at_work, load = _most_load(problem, choice.models[0])
        return Staffing(problem.with_load(load), choice, at_work, None)
    found = np.empty((2, np.size(template)))
    for model, rows in choice.groups(problem.given["servers"] > 0):
        for index in rows.tolist():
            try:
                found[:, index] = _most_load(problem.row(index), model)
            except DomainError as error:
                raise at_index(error, index, np.shape(template)) from None
    return Staffing(Problem({**problem.given, "load": found[1]}), choice, found[0], template)


def _most_load(problem: Problem, model: Model) -> tuple[float, float]:
    """The servers at work, and the greatest double that certainly meets the targets as their load."""
    exact = problem.exact()
    at_work: Fraction = exact.given["servers"] * exact.present
    servers = float(at_work)
    if not model.is_continuous and at_work.denominator != 1:
        raise DomainError(f"this model needs a whole number of servers at work, not {servers:g}.", "servers")

    def gap(load: float) -> float:
        return float(Targets(problem.with_load(load), model).gap(servers))

    # Loads rise towards the ceiling, which the queue itself may be unable to bear, or else without bound.
    ceiling = float(at_work * exact.limits.get("occupancy", 1)) if model.is_lossless else None
    low = high = (ceiling or servers) * 0.75
    while gap(low) > 0:
        low, high = low / 8, low
        if low < SMALLEST:
            raise DomainError(f"{servers:g} servers meet the targets at no load, by the {model.name}.")
    while high != ceiling and gap(high) <= 0:
        low, high = high, 2 * high if ceiling is None else high + (ceiling - high) * 0.75
        if ceiling is not None and (ceiling < servers or ceiling - high < 1e-15 * ceiling):
            high = ceiling
        if high > 2 * MAX_LOAD:
            raise DomainError(f"{servers:g} servers meet the targets at any load, so there is no most.")
    at_ceiling = high == ceiling and (ceiling == servers or gap(high) <= 0)
    load = high if at_ceiling else find_root(gap, low, high)
    step = 2.0**-52
    while not Targets(problem.with_load(load), model).are_met(at_work):
        load, step = load * (1 - step), 2 * step
    return servers, load
