"""Which model answers a staffing question."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from qsym.core.errors import DomainError, InputError, LimitError
from qsym.models.staffing.models import FormulaModel, Model, formula_model
from qsym.models.staffing.problem import Problem
from qsym.models.staffing.result import Staffing

#: Left to choose, qsym solves other laws than the exponential exactly only this far, so that it stays quick.
EXACT_UP_TO_LOAD = 100
EXACT_UP_TO_ROWS = 100
METHODS = ("auto", "exact", "diffusion")


def with_model(
    answer: Callable[[Model], Staffing], problem: Problem, arrival: Any, service: Any, method: str
) -> Staffing:
    """``answer(model)`` for the model that the inputs describe."""
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method must be {', '.join(METHODS[:-1])} or {METHODS[-1]}, not {method!r}.")
    if type(arrival) is type(service) is str and arrival == service == "exp" and method != "diffusion":
        return answer(_markovian(problem))
    return _with_other_laws(answer, problem, arrival, service, method)


def _has_no_room(problem: Problem) -> bool:
    return "m" in problem.values and not np.any(problem.values["m"])


def _markovian(problem: Problem) -> Model:
    impatient = "theta" in problem.values
    if "m" not in problem.values:
        return formula_model("Erlang A" if impatient else "Erlang C")
    if _has_no_room(problem):
        return formula_model("Erlang B")
    if not impatient:
        return formula_model("M/M/s/m")
    from qsym.models.staffing.solved_models import ImpatientRoom

    return ImpatientRoom()


def _with_other_laws(
    answer: Callable[[Model], Staffing], problem: Problem, arrival: Any, service: Any, method: str
) -> Staffing:
    from qsym.models.queue.law import NoExactMethodError
    from qsym.models.queue.system import Queue
    from qsym.models.staffing.solved_models import QueueModel

    reference = Queue(arrival=arrival, service=service, servers=2, load=1)
    arrival, service = reference.arrival, reference.service
    if (
        method != "diffusion"
        and arrival._is_exponential
        and (service._is_exponential or _has_no_room(problem))
    ):
        return answer(_markovian(problem))
    if "theta" in problem.values:
        raise InputError(
            "patience needs Poisson arrivals and exponential service, and has no diffusion model."
        )
    has_room = "m" in problem.values

    def diffusion() -> FormulaModel:
        limit = reference.approximate()
        if limit.v == math.inf and not problem.limits.keys().isdisjoint(("late", "wait")):
            raise DomainError(
                "with infinite service variance the diffusion gives no waiting times to staff for."
            )
        return FormulaModel("diffusion approximation", {"z": limit.z, "v": limit.v})

    size = problem.given.get("servers", problem.load)
    is_small = np.size(size) <= EXACT_UP_TO_ROWS and np.all(size <= EXACT_UP_TO_LOAD)
    if method == "exact" or (method == "auto" and is_small):
        exact = QueueModel(arrival, service, True, has_room)
        if not has_room and 0 < arrival.scv + service.scv < math.inf:
            exact.rule = diffusion().rule
        try:
            staffing = answer(exact)
            staffing._measure("delay")  # a target of occupancy alone has not yet tried the method
            return staffing
        except (NoExactMethodError, LimitError):
            if method == "exact":
                raise
    return answer(QueueModel(arrival, service, False, has_room) if has_room else diffusion())
