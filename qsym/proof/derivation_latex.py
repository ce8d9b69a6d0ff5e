"""A checked derivation as a proof in LaTeX."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import sympy

from qsym.core.calls import FormulaCall
from qsym.core.errors import QsymError
from qsym.core.latex import escape, latex, prose, typeset
from qsym.core.latex_conditions import SIGNS, domain_items
from qsym.core.latex_layout import Layout
from qsym.core.latex_letters import name_tex
from qsym.core.latex_statements import Statement
from qsym.proof.derivation_report import MATH, DerivationReport, StepResult, listed
from qsym.proof.derivation_sizes import size_groups, value_text
from qsym.proof.derivation_statement import Definition, Phrase, Remark, phrase

#: The text width of LaTeX's article class, in points; steps have no equation numbers.
WIDTH = 335
_SCIENTIFIC = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?)e([-+]?\d+)\b")
_QUEUE = re.compile(r"\b(?:[A-Z][A-Z0-9]?\*?/){2}\w+(?:/\w+)?")


def report_latex(report: DerivationReport, *, heading: bool = True, define: bool = True) -> str:
    """With ``define``, each unfamiliar function is defined where it first appears."""
    writer = _Writer(report, define)
    parts = [rf"\subsection*{{{text_tex(report.title)}}}"] if heading else []
    if opening := writer.opening():
        parts.append(rf"\noindent {opening}")
    for _, run in groupby(report._entries, key=type):
        entries = list(run)
        if definitions := [_abbreviation(entry) for entry in entries if isinstance(entry, Definition)]:
            parts.append(rf"\medskip{{\raggedright\noindent Let {listed(definitions)}.\par}}")
        parts += [
            rf"\medskip\noindent {text_tex(entry.text)}" for entry in entries if isinstance(entry, Remark)
        ]
        parts += [writer.step(entry) for entry in entries if isinstance(entry, StepResult)]
    return "\n\n".join(parts)


def text_tex(text: str) -> str:
    """A script's prose: what stands between dollar signs is LaTeX, and all else is escaped."""
    parts = MATH.split(_QUEUE.sub(lambda name: name[0] if _is_math(name) else prose(name[0]), text))
    return "".join(f"${x}$" if i % 2 else escape(x.replace("\\$", "$")) for i, x in enumerate(parts))


def _is_math(match: re.Match[str]) -> bool:
    return any(part.start() < match.start() < part.end() for part in MATH.finditer(match.string))


class _Writer:
    def __init__(self, report: DerivationReport, define: bool) -> None:
        self.report = report
        self.define = define
        self.numbers = {step.name: number for number, step in enumerate(report.steps, 1)}
        self.shared = list({x.text: x for step in report.steps for x in step._wording.shared}.values())
        self.defined: set[Any] = set()

    def opening(self) -> str:
        sentences = [f"Source: {prose(str(self.report.source))}."] if self.report.source else []
        if self.shared:
            sentences.append(f"Standing conditions: {_condition_list(self.shared)}.")
        return " ".join(sentences)

    def step(self, step: StepResult) -> str:
        wording = step._wording
        label = rf"\noindent\textbf{{Step {self.numbers[step.name]}}}"
        name = escape(step.name.replace("_", " "))
        lines = [rf"{label} (\emph{{{name}}}). {text_tex(step.note)}".rstrip()]
        own = [condition for condition in wording.where if condition not in wording.shared]
        if wording.claim is not None:
            lines.append(self._display(step, wording.claim, own))
        elif wording.prose:
            lines.append(
                text_tex(wording.prose)
                + (f" Here {_condition_list(own)}." if own else "")
                + r"\par\nopagebreak"
            )
        else:
            lines.append(rf"\texttt{{{escape(step.claim)}}}")
        # The ragged edge keeps a long counterexample or list of sizes inside the margin.
        lines.append(rf"{{\small\raggedright\noindent {self._verdict(step)}\par}}")
        return "\n".join([r"\medskip\begin{samepage}", *lines, r"\end{samepage}"])

    def _display(self, step: StepResult, claim: Phrase, conditions: Sequence[Phrase]) -> str:
        statement = _statement(claim, [link for condition in conditions for link in condition.links()])
        if step._wording.order:
            error, name, target, side = step._wording.order
            order = rf"O\!\left({latex(error.built(), inline=True)}\right)"
            arrow = rf"\quad ({name_tex(name)} \to {latex(target, inline=True)}{f'^{side}' if side else ''})"
            statement.sides, statement.signs = [*statement.sides, f"{order} {arrow}"], [*statement.signs, "+"]
        if step.status == "refuted":  # so that a false form is not copied for a true one
            statement.signs = [rf"\stackrel{{?}}{{{sign}}}" for sign in statement.signs]
        elif len(statement.sides) == 2:
            self.defined |= set(_defined_by(*statement.sides))
        fresh: set[Any] = set()

        def is_new(function: Any) -> bool:
            fresh.add(function)
            return self.define and function not in self.defined

        tex = typeset(statement, WIDTH, define=is_new)
        self.defined |= fresh
        return f"\\[\n{tex}\n\\]"

    def _verdict(self, step: StepResult) -> str:
        finding = step._finding
        method = _method_tex(finding.method)
        words = r"\textbf{False}" if step.status == "refuted" else step.status.capitalize()
        if step.counterexample:
            words += f" at {_point(step.counterexample)}"
        elif step.sizes is not None and step.status != "refuted":
            sizes = _sizes(step.sizes)
            if step.status == "proved":
                words += f" for {sizes} only" if sizes else " for the case stated"
            elif sizes:
                words += f" for {sizes}"
        if finding.rests_on:
            sentence = f"Deduced from {self._steps(finding.lemmas)} by {method}. Only supported, as "
            sentence += (
                f"{self._steps(finding.rests_on)} {'are' if finding.rests_on[1:] else 'is'} not proved here."
            )
        elif finding.lemmas:
            sentence = f"Proved from {self._steps(finding.lemmas)} by {method}."
        elif finding.cited:
            sentence = f"Cited from {escape(finding.cited)}. {words} here: {method}."
        else:
            sentence = f"{words}: {method}."
        return (
            sentence if step.ok else rf"\textbf{{Failed:}} the step expects to be {step.expected}. {sentence}"
        )

    def _steps(self, names: Sequence[str]) -> str:
        numbers = [str(number) for number in sorted(self.numbers[name] for name in names)]
        return f"step{'s' * (len(numbers) > 1)}~{listed(numbers)}"


def _method_tex(method: str) -> str:
    def scientific(mantissa: str, exponent: str) -> str:
        factor = {"1": "", "-1": "-"}.get(mantissa, rf"{mantissa} \times ")
        return f"${factor}10^{{{int(exponent)}}}$"

    parts = _SCIENTIFIC.split(" ".join(method.split()).removesuffix("."))
    numbers = [*map(scientific, parts[1::3], parts[2::3]), ""]
    return "".join(prose(words) + number for words, number in zip(parts[::3], numbers, strict=True))


def _statement(claim: Phrase, conditions: Sequence[Any]) -> Statement:
    links = claim.links() if claim.original is None else [claim.original]
    if len(links) == 1:
        return Statement.of(links[0], conditions)
    return Statement([links[0].lhs, *(x.rhs for x in links)], [SIGNS[x.rel_op] for x in links], conditions)


def _defined_by(*sides: Any) -> list[Any]:
    """The formula whose own definition these two sides are, which then needs no repeating."""
    calls = [side for side in sides if isinstance(side, FormulaCall) and side.args == side.formula.symbols]
    return [call.formula for call in calls if call.formula.display in sides]


def _abbreviation(definition: Definition) -> str:
    tex = f"{name_tex(definition.name)} = {latex(phrase(definition.value).built(), inline=True)}"
    return rf"$\displaystyle {tex}$" if r"\frac" in tex else f"${tex}$"


def _condition_list(conditions: Sequence[Phrase]) -> str:
    links = [link for condition in conditions for link in condition.links()]
    return "; ".join(f"${item}$" for item in domain_items(links, Layout(Statement([], (), links)).printer))


def _point(point: Mapping[str, Any]) -> str:
    return ", ".join(f"${name_tex(str(name))} = {_value(value_text(x))}$" for name, x in point.items())


def _sizes(cases: Sequence[Mapping[str, Any]]) -> str:
    groups = []
    for names, values in size_groups(cases):
        letters = re.sub(r"\w+", lambda name: name_tex(name[0]), names)
        groups.append(f"${letters} = " + "$, $".join(map(_value, values)) + "$")
    return "; ".join(groups)


def _value(text: str) -> str:
    """A size or a coordinate, which is most often a number or a tuple of numbers."""
    if text == "...":
        return r"\ldots"
    if re.fullmatch(r"[-0-9./(), ]+", text):
        return text
    try:
        value = phrase(text).built()
    except QsymError:
        value = None
    if isinstance(value, sympy.Expr) and value.is_number:
        return latex(value, inline=True)
    return rf"\text{{{escape(text)}}}"
