"""The choice of a model for other laws than the exponential."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from qsym.core.errors import DomainError, InputError, LimitError
from qsym.models.queue.approximation import variability
from qsym.models.queue.exact import chain_width
from qsym.models.queue.law import NoExactMethodError
from qsym.models.queue.setting import Setting
from qsym.models.queue.system import Queue
from qsym.models.staffing.choice import Choice, by_row, markovian
from qsym.models.staffing.models import FormulaModel, Model, formula_model
from qsym.models.staffing.problem import Problem
from qsym.models.staffing.solved_models import QueueModel

#: Left to choose, qsym solves a row exactly up to the first of these loads that keeps its chain narrow.
_EXACT_LOADS = (100, 50, 20, 10, 5, 2, 1)
_WIDEST_CHAIN = 270
_LARGEST_EXACT_ROOM = 500
_MOST_EXACT_ROWS = 1_000
_APPROXIMATE, _LOSS, _EXACT, _ERLANG_B = range(4)


def choose_for_laws(problem: Problem, arrival: Any, service: Any, method: str) -> Choice:
    room = problem.values.get("m")
    laws = Queue(
        arrival=arrival, service=service, servers=2, load=1, waiting_room=None if room is None else 1
    )._setting
    has_no_room = room == 0
    is_erlang_b = has_no_room & (laws.arrival._is_exponential and method != "diffusion")
    is_markovian = laws.arrival._is_exponential and laws.service._is_exponential and method != "diffusion"
    if is_markovian or np.all(is_erlang_b):
        return markovian(problem)
    if "theta" in problem.values:
        raise InputError(
            "patience needs Poisson arrivals and exponential service, and has no diffusion model."
        )

    size = problem.given.get("servers", problem.load)
    is_exact = _is_solved_exactly(laws, size, room) if method == "auto" else method == "exact"
    # Hayward's formula has the diffusion's limit for many servers, and is far nearer for few.
    approximation = np.where(has_no_room, _LOSS, _APPROXIMATE)
    places = np.where(is_erlang_b, _ERLANG_B, np.where(is_exact, _EXACT, approximation))
    if method == "auto" and (count := np.count_nonzero((places == _EXACT) & (size > 0))) > _MOST_EXACT_ROWS:
        raise LimitError(
            f"{count:,} rows would be solved exactly, one at a time; unasked, the limit is "
            f"{_MOST_EXACT_ROWS:,}. Go on with method exact, or quickly with method diffusion."
        )
    used = np.unique(places).tolist() or [_EXACT]
    return by_row([_model(place, laws, problem) for place in used], np.searchsorted(used, places))


def _is_solved_exactly(laws: Setting, size: Any, room: Any) -> Any:
    """The rule of ``method="auto"``, for each row."""
    for load in _EXACT_LOADS:
        ample = math.ceil(load + 3 * math.sqrt(load)) + 1
        try:
            width = chain_width(replace(laws, servers=ample, load=Fraction(load)))
        except NoExactMethodError:
            return False
        if laws.arrival.scv == math.inf:  # there is no diffusion to turn to
            return True
        if width <= _WIDEST_CHAIN:
            return (size <= load) & (room is None or room <= _LARGEST_EXACT_ROOM)
    return False


def _model(place: int, laws: Setting, problem: Problem) -> Model:
    if place == _ERLANG_B:
        return formula_model("Erlang B")
    if place == _LOSS:
        return FormulaModel("Hayward approximation", {"z": variability(laws)[0]})
    if place == _APPROXIMATE and laws.room is None:
        return _diffusion(laws, problem)
    model = QueueModel(laws, exactly=place == _EXACT)
    if laws.room is None and 0 < laws.arrival.scv + laws.service.scv < math.inf:
        model.rule = _diffusion(laws, problem).rule
    return model


def _diffusion(laws: Setting, problem: Problem) -> FormulaModel:
    z, v = variability(laws)
    if v == math.inf and ("wait" in problem.limits or "t" in problem.values):
        raise DomainError("with infinite service variance the diffusion gives no waiting times to staff for.")
    return FormulaModel("diffusion approximation", {"z": z, "v": v})
