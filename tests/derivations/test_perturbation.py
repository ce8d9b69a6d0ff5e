"""No formula goes unchecked: whichever is made wrong, and in whichever way, some true step fails."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from multiprocessing import get_context
from unittest import mock

import pytest

import qsym
from qsym.core.errors import QsymError
from qsym.proof import derivation_sizes, derivation_steps
from qsym.proof.derivation_asymptotics import AsymptoticStep
from qsym.proof.derivation_runner import derivation_names, load
from qsym.proof.derivation_sizes import ComputedStep

from .glance import glance
from .misprints import built_on, misprinted, slips


def true_steps(derivations):
    """Each step that claims something true, with the formulas that it mentions."""
    steps = [step for derivation in derivations for step in derivation._steps.values()]
    return [(step, step.formulas()) for step in steps if step.expect != "refuted"]


@cache
def shipped_steps():
    return true_steps(map(load, derivation_names()))


def notices(step):
    """Whether the step is certainly false. One that merely cannot be evaluated notices nothing."""
    if getattr(step, "lemmas", ()):
        step = replace(step, lemmas=())
    with (
        mock.patch.object(derivation_steps, "decide", glance),
        mock.patch.object(derivation_sizes, "decide", glance),
    ):
        try:
            status = step._find({}, 20).status
        except QsymError:
            return False
    return status == ("undecided" if isinstance(step, AsymptoticStep) else "refuted")


def unnoticed(name, steps):
    """The slips in a formula at which none of ``steps`` fails."""

    def likely_cost(entry):
        step, formulas = entry
        claim = str(getattr(step, "claim", ""))
        is_slow = isinstance(step, ComputedStep | AsymptoticStep) or "limit(" in claim or "integral(" in claim
        return name not in formulas, "<" in claim or ">" in claim, is_slow, len(claim)

    candidates = [step for step, formulas in sorted(steps, key=likely_cost) if formulas & built_on(name)]
    missed, witnesses = [], {}
    for slip, change in slips(qsym.catalog[name]).items():
        with misprinted(name, change):
            index = next((index for index, step in enumerate(candidates) if notices(step)), None)
        if index is None:
            missed.append(slip)
        else:
            candidates.insert(0, witness := candidates.pop(index))
            witnesses[id(witness)] = witness
    assert not any(map(notices, witnesses.values())), "a step fails even when the formula is right"
    return missed


def unnoticed_by_scripts(name):
    return unnoticed(name, shipped_steps())


def unnoticed_by_claim(name, claim):
    derivation = qsym.Derivation("weak", "A weak check", where="0 < a < s, mu > 0")
    derivation.step("only", claim)
    return unnoticed(name, true_steps([derivation]))


def values_during_and_after_a_slip():
    with misprinted("erlang_b", lambda value: 2 * value):
        during = [qsym.erlang_b(2, 1), qsym.separate_blocking(2, 1, 2, 1)]
    return [*during, qsym.erlang_b(2, 1), qsym.separate_blocking(2, 1, 2, 1)]


@pytest.fixture(scope="module")
def apart():
    """Calls a function in another process, so that no wrong formula can linger in a cache of this one."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        yield lambda *call: pool.submit(*call).result()


@pytest.mark.parametrize("name", list(qsym.catalog))
def test_every_slip_in_a_formula_is_noticed(apart, name):
    assert apart(unnoticed_by_scripts, name) == [], f"add a step that fixes the value of {name}"


@pytest.mark.parametrize(
    ("name", "claim", "missed"),
    [
        ("mms_mean_wait", "mms_mean_wait(s, a, mu) = erlang_c(s, a) / (mu * (s - a))", []),
        ("mms_mean_wait", "mms_mean_wait(1, a / s, mu) = a / (mu * (s - a))", ["wrong in s"]),
        (
            "mms_mean_wait",
            "mms_mean_wait(s, a, mu) = 2 * mms_mean_wait(s, a, 2 * mu)",
            ["too large", "too small", "wrong in s", "wrong in a"],
        ),
        # The next two restate a definition, made by a call and by a copy of the expression.
        ("mms_wait_tail", "mms_service_level(s, a, mu, 1) = 1 - mms_wait_tail(s, a, mu, 1)", None),
        (
            "load_for_grade",
            "square_root_load_lower_bound(s, a / sqrt(s)) = load_for_grade(s, a / sqrt(s))",
            None,
        ),
    ],
)
def test_weak_steps_do_not_count(apart, name, claim, missed):
    everything = list(slips(qsym.catalog[name]))
    assert apart(unnoticed_by_claim, name, claim) == (everything if missed is None else missed)


def test_a_slip_reaches_numbers_and_is_undone(apart):
    assert apart(values_during_and_after_a_slip) == pytest.approx([0.4, 0.4, 0.2, 0.2])
