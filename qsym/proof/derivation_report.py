"""What running a derivation finds, as records, text and JSON."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qsym.core.source import Source
from qsym.proof.derivation_statement import Definition, Phrase, Remark, phrase

WIDTH = 100


@dataclass(frozen=True)
class Wording:
    """What a step says. ``order`` is an error term, with its variable, target and side."""

    text: str
    claim: Phrase | None = None
    where: tuple[Phrase, ...] = ()
    prose: str = ""
    order: tuple[Phrase, str, Any, str] | None = None
    cases: tuple[Mapping[str, Any], ...] | None = None
    #: Those of ``where`` that are the derivation's, and not the step's own.
    shared: tuple[Phrase, ...] = ()


@dataclass(frozen=True)
class Finding:
    """What checking a step found."""

    status: str
    method: str
    counterexample: Mapping[str, Any] | None = None
    lemmas: tuple[str, ...] = ()
    rests_on: tuple[str, ...] = ()
    cited: str = ""
    facts: tuple[str, ...] = ()


@dataclass(frozen=True)
class StepResult:
    """One step and its verdict; ``ok`` says whether that is the verdict which the step expects.

    ``sizes`` is None for a general claim, and otherwise lists the only cases that were checked.
    ``rests_on`` names the steps, cited or merely supported, from which this one was deduced.
    ``facts`` are the known inequalities that were at the prover's hand.
    """

    name: str
    claim: str
    where: str
    status: str
    method: str
    expected: str
    ok: bool
    counterexample: dict[str, Any] | None
    sizes: tuple[dict[str, Any], ...] | None
    rests_on: tuple[str, ...]
    facts: tuple[str, ...]
    note: str
    _wording: Wording = field(repr=False, compare=False)
    _finding: Finding = field(repr=False, compare=False)

    @classmethod
    def _of(cls, name: str, note: str, expect: str, wording: Wording, finding: Finding) -> "StepResult":
        # A sound deduction from an unproved lemma is all that such a step can ask of the prover.
        expected = "supported" if finding.rests_on else expect
        method = finding.method
        if finding.lemmas:
            method = f"deduced from {listed(finding.lemmas)} by {method}"
        if finding.rests_on:
            method += f"; it rests on {listed(finding.rests_on)}, not proved here"
        if finding.cited:
            method = f"cited from {finding.cited}; {method}"
        return cls(
            name=name,
            claim=plain(wording.text) if wording.prose else wording.text,
            where=", ".join(condition.text for condition in wording.where),
            status=str(finding.status),
            method=method,
            expected=expected,
            ok=finding.status == expected or (finding.status, expected) == ("proved", "supported"),
            counterexample=None if finding.counterexample is None else dict(finding.counterexample),
            sizes=None if wording.cases is None else tuple(map(dict, wording.cases)),
            rests_on=finding.rests_on,
            facts=finding.facts,
            note=note,
            _wording=wording,
            _finding=finding,
        )

    @property
    def _verdict(self) -> str:
        """The status in words that cannot be taken for more than they mean."""
        if self.status == "proved" and self.sizes is not None:
            return "proved for these cases only" if self.sizes[1:] else "proved for the case stated"
        return "refuted, as expected" if self.status == "refuted" and self.ok else self.status

    def as_dict(self) -> dict[str, Any]:
        """The step in JSON's own types."""
        names = ("name", "claim", "where", "status", "method", "expected", "ok")
        return {name: getattr(self, name) for name in names} | {
            "counterexample": None if self.counterexample is None else _as_text(self.counterexample),
            "sizes": None if self.sizes is None else list(map(_as_text, self.sizes)),
            "rests_on": list(self.rests_on),
            "facts": list(self.facts),
        }

    def __str__(self) -> str:
        verdict = self._verdict if self.ok else f"FAILED: expected {self.expected}, but {self._verdict}"
        if self.counterexample:
            verdict += f", at {', '.join(f'{x} = {y}' for x, y in _as_text(self.counterexample).items())}"
        lines = [_wrapped(f"[{self.name}] {plain(self.note)}", 2, 4), _wrapped(self.claim, 6, 10)]
        lines += [_wrapped(f"where {self.where}", 6, 10)] if self.where else []
        first, *quoted = self.method.split("\n")  # a syntax error quotes its text, over a caret
        return "\n".join([*lines, _wrapped(f"{verdict}: {first}", 4, 6), *(f"    {x}" for x in quoted)])


@dataclass(frozen=True)
class DerivationReport:
    """A derivation with the verdict on each step. It prints as text."""

    name: str
    title: str
    source: Source | str | None
    _entries: tuple[StepResult | Remark | Definition, ...] = field(repr=False)

    @property
    def steps(self) -> tuple[StepResult, ...]:
        return tuple(entry for entry in self._entries if isinstance(entry, StepResult))

    @property
    def ok(self) -> bool:
        """Whether every step has the verdict that it expects."""
        return all(step.ok for step in self.steps)

    def as_dict(self) -> dict[str, Any]:
        """The report in JSON's own types."""
        return {
            "name": self.name,
            "title": plain(self.title),
            "source": None if self.source is None else str(self.source),
            "ok": self.ok,
            "steps": [step.as_dict() for step in self.steps],
        }

    def latex(self) -> str:
        """The proof in LaTeX."""
        from qsym.proof.derivation_latex import report_latex

        return report_latex(self)

    def _repr_latex_(self) -> str:
        from qsym.core.latex import notebook_latex

        return notebook_latex(self)

    def __str__(self) -> str:
        parts = [f"{self.name}: {plain(self.title)}" + (f"\n{self.source}" if self.source else "")]
        for entry in self._entries:
            if isinstance(entry, Definition):
                value = entry.value if isinstance(entry.value, str) else phrase(entry.value).text
                parts.append(_wrapped(f"Let {entry.name} = {value}.", 2, 6))
            else:
                parts.append(_wrapped(plain(entry.text), 2, 2) if isinstance(entry, Remark) else str(entry))
        return "\n\n".join(parts)


def tally(reports: Iterable[DerivationReport]) -> dict[str, int]:
    """How many steps there are of each outcome. A step is true unless it expects to be refuted."""
    steps = [step for report in reports for step in report.steps]
    passed = [step for step in steps if step.ok]
    return {
        "steps": len(steps),
        "true": sum(step.expected != "refuted" for step in steps),
        "proved": sum(step.status == "proved" and step.sizes is None for step in passed),
        "proved_for_given_sizes": sum(step.status == "proved" and step.sizes is not None for step in passed),
        "supported": sum(step.status == "supported" for step in passed),
        "refuted": sum(step.status == "refuted" for step in passed),
        "failed": len(steps) - len(passed),
    }


def summary_text(reports: Sequence[DerivationReport]) -> str:
    counts = tally(reports)
    proved = counts["proved"] + counts["proved_for_given_sizes"]
    lines = []
    if counts["true"]:
        sized = counts["proved_for_given_sizes"]
        lines.append(
            f"True steps: {counts['true']}. Proved: {proved} ({100 * proved // counts['true']}%)"
            + (f", {sized} of them for given sizes only" if sized else "")
            + f". Supported: {counts['supported']}."
        )
    if counts["refuted"]:
        lines.append(f"False forms refuted: {counts['refuted']}.")
    failed = [f"{report.name}.{step.name}" for report in reports for step in report.steps if not step.ok]
    lines.append(f"FAILED: {', '.join(failed)}" if failed else "Every step has the verdict that it expects.")
    return "\n".join(lines)


def document(reports: Sequence[DerivationReport]) -> dict[str, Any]:
    """What ``--json`` prints."""
    return {
        "ok": all(report.ok for report in reports),
        "summary": tally(reports),
        "derivations": [report.as_dict() for report in reports],
    }


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


_PLAIN_COMMANDS = {
    **dict.fromkeys(("left", "right", "big", "bigl", "bigr", "Bigl", "Bigr", "!"), ""),
    **dict.fromkeys(("mathrm", "mathbb", "mathcal", "operatorname", "text", "boldsymbol", "mathbf"), ""),
    **dict.fromkeys((",", ";", " ", "quad"), " "),
    **dict.fromkeys(("dots", "ldots", "cdots"), "..."),
    **dict.fromkeys(("le", "leq"), "<="),
    **dict.fromkeys(("ge", "geq"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("cdot", "times"), "*"),
    **dict.fromkeys(("approx", "sim"), "~"),
    "to": "->",
    "mid": "|",
    "infty": "oo",
    "varphi": "phi",
    "ell": "l",
}
MATH = re.compile(r"(?<!\\)\$(.+?)(?<!\\)\$", re.DOTALL)


def plain(prose: str) -> str:
    """Prose for a terminal: its LaTeX mathematics in plain characters."""
    return MATH.sub(lambda match: _plain_math(match[1]), prose).replace("\\$", "$")


def _plain_math(tex: str) -> str:
    def command(match: re.Match[str]) -> str:
        word = _PLAIN_COMMANDS.get(match[1], match[1])
        follows_letter = word[:1].isalpha() and match.string[: match.start()][-1:].isalpha()
        return f" {word}" if follows_letter else word

    tex = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"{\1}/{\2}", tex)
    tex = re.sub(r"\\binom\{([^{}]*)\}\{([^{}]*)\}", r"\\binomial(\1, \2)", tex)
    tex = re.sub(r"\\(sqrt|bar|hat|tilde)\s*(?:\{([^{}]*)\}|(\\?\w+))", r"\\\1(\2\3)", tex)
    tex = re.sub(r"\\([A-Za-z]+|.)", command, tex)
    while (simpler := re.sub(r"\{(\w+)\}", r"\1", tex)) != tex:
        tex = simpler
    return " ".join(tex.replace("{", "(").replace("}", ")").split())


def _wrapped(text: str, indent: int, hanging: int) -> str:
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=" " * indent,
        subsequent_indent=" " * hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _as_text(values: Mapping[str, Any]) -> dict[str, str]:
    from qsym.proof.derivation_sizes import value_text

    return {str(name): value_text(value) for name, value in values.items()}
