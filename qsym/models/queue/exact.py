"""Choosing the exact method for a queue."""

from dataclasses import replace

from qsym.core.errors import PrecisionError
from qsym.core.numbers import check_digits
from qsym.models.queue.constant_service import ConstantServiceSolver
from qsym.models.queue.crommelin import CrommelinSolver
from qsym.models.queue.empirical import FromSciPy
from qsym.models.queue.families import Deterministic, Exponential
from qsym.models.queue.law import NoExactMethodError
from qsym.models.queue.markov import IdleSolver, MarkovSolver
from qsym.models.queue.periodic import PeriodicSolver
from qsym.models.queue.phase_chain import PhaseSolver
from qsym.models.queue.pools import sources_of, state_count
from qsym.models.queue.processes import BareSCV, DeterministicBatch
from qsym.models.queue.results import ExactResult
from qsym.models.queue.setting import Setting
from qsym.models.queue.solver import OTHER_METHODS, Solver
from qsym.models.queue.takacs import TakacsSolver

_GIVE_DIGITS = (IdleSolver, MarkovSolver, TakacsSolver, CrommelinSolver)


def solve(setting: Setting, digits: int | None) -> ExactResult:
    plain = _simplified(setting)
    kind = _method_for(plain)
    if digits is not None:
        digits = check_digits(digits)
        if kind not in _GIVE_DIGITS:
            raise PrecisionError(
                "digits can be had for M/M/n/m, GI/M/n and M/D/n only. Without it this queue is solved in "
                "doubles, to 8 digits or better."
            )
    solver = kind(plain, digits)
    return ExactResult(*solver.measures(), _setting=setting, _solver=solver)


def chain_width(setting: Setting) -> int:
    """Roughly the states for each number present, which set the cost. Raises NoExactMethodError."""
    plain = _simplified(setting)
    kind, arrival = _method_for(plain), plain.arrival
    if kind is PhaseSolver:
        return state_count(*sources_of(arrival)) * state_count(plain.service, plain.servers)
    if kind is ConstantServiceSolver:
        return state_count(*sources_of(arrival)) * plain.servers
    return arrival._size if isinstance(arrival, DeterministicBatch) else 1


def _simplified(setting: Setting) -> Setting:
    source, count = sources_of(setting.arrival)
    arrival = Exponential() if source._is_exponential else source if count == 1 else setting.arrival
    service = Exponential() if setting.service._is_exponential else setting.service
    return replace(setting, arrival=arrival, service=service)


def _method_for(setting: Setting) -> type[Solver]:
    arrival, service, room = setting.arrival, setting.service, setting.room
    if setting.load == 0:
        return IdleSolver
    if arrival._is_exponential and (service._is_exponential or room == 0):
        return MarkovSolver
    if isinstance(arrival, BareSCV) or isinstance(service, BareSCV):
        raise NoExactMethodError(
            "An SCV alone does not fix a distribution, so it cannot be solved or simulated. "
            "Name a distribution, such as erlang:K or h2:SCV, or use the approximation."
        )
    has_phases = sources_of(arrival)[0]._phase_count > 0
    if room is None and service._is_exponential and arrival._is_renewal:
        return TakacsSolver
    if room is None and isinstance(service, Deterministic) and has_phases:
        return CrommelinSolver if arrival._is_exponential else ConstantServiceSolver
    if has_phases and service._phase_count:
        return PhaseSolver
    if service._is_exponential and isinstance(arrival, Deterministic | DeterministicBatch):
        return PeriodicSolver
    is_opaque = isinstance(arrival, FromSciPy) or isinstance(service, FromSciPy)
    hint = "If a SciPy law is of phase type, give it by name, such as exp or erlang:K. " if is_opaque else ""
    raise NoExactMethodError(
        f"qsym has no exact method for {arrival} arrivals with {service} service and "
        f"{'an unlimited' if room is None else 'a finite'} waiting room. {hint}{OTHER_METHODS}"
    )
