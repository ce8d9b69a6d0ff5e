"""Every script that ships with qsym."""

from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

from qsym import catalog
from qsym.proof.derivation_report import tally
from qsym.proof.derivation_runner import derivation_names, load

LEAST_SHARE_PROVED = 0.7


@cache
def report(name):
    return load(name).run()


@pytest.mark.parametrize("name", derivation_names())
def test_each_step_has_the_verdict_that_it_expects(name):
    assert report(name).ok, "\n".join(str(step) for step in report(name).steps if not step.ok)
    assert report(name).latex().count(r"\textbf{Step") == len(report(name).steps)


@pytest.mark.parametrize("name", derivation_names())
def test_script_is_named_after_its_file_and_runs_alone(name):
    source = Path(import_module(f"qsym.derivations.{name}").__file__).read_text(encoding="utf-8")
    assert load(name).name == name
    assert source.endswith('if __name__ == "__main__":\n    derivation.main()\n')
    assert set().union(*(step.formulas() for step in load(name)._steps.values())) <= set(catalog)


def test_most_true_steps_expect_a_proof():
    """The test above holds each step to what it expects, so the share needs no second run."""

    def is_proved(step):
        return step.expect == "proved" and all(is_proved(lemma) for lemma, _ in getattr(step, "lemmas", ()))

    steps = [step for name in derivation_names() for step in load(name)._steps.values()]
    true = [step for step in steps if step.expect != "refuted"]
    assert sum(map(is_proved, true)) >= LEAST_SHARE_PROVED * len(true)


def test_counts_keep_general_proofs_apart():
    counts = tally([report("pooling")])
    assert counts["proved_for_given_sizes"] == 1
    assert [step.name for step in report("pooling").steps if step.status == "supported"] == [
        "convexity",
        "first_line",
        "loss",
    ]
    assert counts["proved"] == counts["true"] - 4
