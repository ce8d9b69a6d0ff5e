"""A derivation: named steps that read like a proof, each with the verdict that it expects."""

import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NoReturn

from qsym.core.errors import InputError, UnknownNameError, did_you_mean
from qsym.core.formula import Formula
from qsym.core.source import Source
from qsym.proof.derivation_asymptotics import AsymptoticStep
from qsym.proof.derivation_report import DerivationReport, StepResult
from qsym.proof.derivation_sizes import ComputedStep, SizedStep, Sizes, listed_sizes
from qsym.proof.derivation_statement import Definition, Remark, Scope
from qsym.proof.derivation_steps import CitedStep, ClaimStep, Step

EXPECTATIONS = ("proved", "supported", "refuted")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")

Lemma = str | tuple[str, Mapping[str, Any]]


class Derivation:
    """A sequence of named steps. Declaring a step checks no mathematics; ``run`` does.

    ``where`` holds the conditions that all steps share. Remarks and notes are prose, with
    mathematics in LaTeX between dollar signs.
    """

    def __init__(self, name: str, title: str, *, source: Source | str | None = None, where: Any = "") -> None:
        self.name = _checked_name(name)
        self.title = title
        self.source = source
        self._scope = Scope(where)
        self._entries: list[Step | Remark | Definition] = []
        self._steps: dict[str, Step] = {}

    def remark(self, text: str) -> None:
        """A paragraph of prose."""
        self._entries.append(Remark(text))

    def let(self, name: str, value: Any) -> None:
        """Abbreviate: later steps show ``name``, and are checked with ``value`` in its place."""
        definition = Definition(_checked_name(name), value)
        self._scope = self._scope.with_definition(definition)
        self._entries.append(definition)

    def step(
        self,
        name: str,
        claim: Any,
        *,
        where: Any = "",
        expect: str = "proved",
        using: Sequence[Lemma] = (),
        note: str = "",
    ) -> None:
        """A claim, as for ``qsym.verify``.

        ``using`` gives earlier steps to the prover as lemmas, each as a name or as a name and a
        substitution, such as ``("recursion", {"s": "s + 1"})``. A step that is deduced from a lemma
        that is not proved is reported as supported.
        """
        if isinstance(using, str) or (len(using) == 2 and isinstance(using[1], Mapping)):
            using = [using]
        lemmas = tuple(self._lemma(name, lemma) for lemma in using)
        if lemmas and expect != "proved":
            raise InputError(f"step {name} uses lemmas, so it must expect to be proved from them.")
        self._add(ClaimStep(name, note, expect, self._scope, where, claim, lemmas))

    def cite(self, name: str, claim: Any, *, source: Source | str, where: Any = "", note: str = "") -> None:
        """A theorem that is proved in ``source``. Here it is only searched for counterexamples."""
        self._add(CitedStep(name, note, "supported", self._scope, where, claim, (), str(source)))

    def asymptotic(
        self,
        name: str,
        claim: Any,
        *,
        error: Any,
        limit: str,
        at: Sizes | None = None,
        scales: Sequence[Any] | None = None,
        sharp: bool = True,
        note: str = "",
    ) -> None:
        """An equation that holds up to O(``error``) in a ``limit`` such as ``"a -> oo"`` or ``"x -> 0+"``.

        For each choice of the other variables in ``at``, the difference of the sides over ``error``
        must settle to a constant along ``scales``, the values of the variable. The constant may be
        zero, or the quotient merely bounded, only if ``sharp`` is false. This is never a proof.
        """
        cases = listed_sizes(at)
        values = None if scales is None else tuple(scales)
        self._add(
            AsymptoticStep(
                name, note, "supported", self._scope, "", claim, error, limit, cases, values, sharp
            )
        )

    def for_sizes(
        self, name: str, claim: Any, *, sizes: Sizes, where: Any = "", expect: str = "proved", note: str = ""
    ) -> None:
        """A claim that is verified for each of ``sizes``, and for no others.

        ``sizes`` maps names to their values, all combinations of which are taken, or lists mappings.
        """
        self._add(SizedStep(name, note, expect, self._scope, where, listed_sizes(sizes), claim))

    def computed(
        self,
        name: str,
        statement: str,
        function: Callable[..., Any],
        *,
        sizes: Sizes | None = None,
        formulas: Iterable[Formula | str] = (),
        where: Any = "",
        expect: str | None = None,
        digits: int | None = None,
        note: str = "",
    ) -> None:
        """A statement in prose, which a computation bears out for each of ``sizes``.

        ``function(**size)`` returns a claim or a pair of values that must be equal, or else a list
        or generator of these. Values are exact, unless ``digits`` says to how many digits they must
        agree; the step is then only supported. ``formulas`` names the formulas that it puts to the test.
        """
        expect = expect or ("proved" if digits is None else "supported")
        if digits is not None and expect != "supported":
            raise InputError(f"step {name} compares digits, so it can only expect to be supported.")
        names = tuple(formula if isinstance(formula, str) else formula.name for formula in formulas)
        cases = listed_sizes(sizes)
        self._add(
            ComputedStep(name, note, expect, self._scope, where, cases, statement, function, names, digits)
        )

    @property
    def step_names(self) -> tuple[str, ...]:
        return tuple(self._steps)

    def run(
        self, *names: str, timeout: float = 60, progress: Callable[[StepResult], None] | None = None
    ) -> DerivationReport:
        """Check the steps, or those named and their lemmas, allowing ``timeout`` seconds for each claim.

        ``progress`` is called with each step's result as it is reached.
        """
        if not self._steps:
            raise InputError(f"the derivation {self.name} has no steps.")
        if not 0 < timeout < math.inf:
            raise InputError(f"timeout must be a positive number of seconds, not {timeout}.")
        wanted = self._with_lemmas(names or self.step_names)
        results: dict[str, StepResult] = {}
        entries: list[StepResult | Remark | Definition] = []
        for entry in self._entries:
            if isinstance(entry, Step):
                if entry.name in wanted:
                    results[entry.name] = entry.check(results, timeout)
                    entries.append(results[entry.name])
                    if progress:
                        progress(results[entry.name])
            elif not names or (isinstance(entry, Definition) and len(results) < len(wanted)):
                entries.append(entry)
        return DerivationReport(self.name, self.title, self.source, tuple(entries))

    def main(self, arguments: Sequence[str] | None = None) -> NoReturn:
        """Run as a script: print the report, and exit with 1 if a step fails."""
        from qsym.proof.derivation_runner import run_as_script

        sys.exit(run_as_script(self, arguments))

    def latex(self) -> str:
        """Check the steps, and give the proof in LaTeX."""
        return self.run().latex()

    def _repr_latex_(self) -> str:
        return self.run()._repr_latex_()

    def __repr__(self) -> str:
        return f"<Derivation {self.name} of {len(self._steps)} steps>"

    def _add(self, step: Step) -> None:
        if _checked_name(step.name) in self._steps:
            raise InputError(f"the derivation {self.name} already has a step {step.name}.")
        if step.expect not in EXPECTATIONS:
            raise InputError(
                f"step {step.name} expects {step.expect!r}, not one of {', '.join(EXPECTATIONS)}."
            )
        self._steps[step.name] = step
        self._entries.append(step)

    def _step_named(self, name: str) -> Step:
        if name not in self._steps:
            advice = did_you_mean(str(name), self._steps)
            raise UnknownNameError(f"the derivation {self.name} has no step {name!r}.{advice}")
        return self._steps[name]

    def _lemma(self, user: str, lemma: Lemma) -> tuple[ClaimStep, dict[str, Any]]:
        name, values = (lemma, {}) if isinstance(lemma, str) else lemma
        step = self._step_named(name)
        if not isinstance(step, ClaimStep) or step.expect == "refuted":
            raise InputError(f"step {user} cannot use {name}: a lemma is a true claim that holds in general.")
        return step, dict(values)

    def _with_lemmas(self, names: Iterable[str]) -> set[str]:
        wanted = set(names)
        for step in map(self._step_named, names):
            if isinstance(step, ClaimStep):
                wanted |= self._with_lemmas([lemma.name for lemma, _ in step.lemmas])
        return wanted


def _checked_name(name: str) -> str:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(f"{name!r} cannot be a name: use a letter, then letters, digits and underscores.")
    return name
