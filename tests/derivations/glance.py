"""A stand-in for the verifier that only evaluates a claim at a few points, and does so in this process."""

from functools import cache

import sympy
from flint import fmpq

from qsym.core.enclosure import compile_enclosure
from qsym.proof import decision
from qsym.proof.conditions import assuming, compare, from_sympy
from qsym.proof.definedness import sample_values
from qsym.proof.derivation_report import Finding
from qsym.proof.job import Effort
from qsym.proof.terms import written_out
from qsym.proof.verifier import job_for
from qsym.special.balls import working_precision

POINTS = 4


def glance(claim, where, expect, timeout):
    return Finding("refuted" if _is_false(claim, where, timeout) else "supported", "a glance")


def _is_false(claim, where, timeout):
    relation = claim.built()
    if relation.has(sympy.Limit):
        job = job_for(claim.tree, [condition.tree for condition in where], timeout, effort=Effort.GLANCE)
        return decision.decide(job).status == "refuted"
    symbols = tuple(sorted(relation.free_symbols, key=str))
    holds = compile_enclosure(symbols, relation)
    domain = tuple(from_sympy(written_out(condition.built())) for condition in where)
    for point in _points(symbols, domain):
        with working_precision(48 if relation.has(sympy.Integral) else 128):
            if holds(*(_number(point[x]) for x in symbols)) is False:
                return True
    return False


def _number(value):
    return fmpq(value.p, value.q) if value.is_Rational else compile_enclosure((), value)()


@cache
def _points(symbols, domain):
    """Points of the domain at which no slip hides: of moderate size, and away from 0 and 1."""

    def plainness(point):
        return sum(abs(point[x]) in (0, 1) or not 0.1 < abs(point[x]) < 12 for x in symbols)

    about = [compare(x, "=", x) for x in symbols]
    return (
        sorted(sample_values(assuming((), *domain), about, 16), key=plainness)[:POINTS] if symbols else [{}]
    )
