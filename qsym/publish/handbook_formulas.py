"""The handbook's first part: every formula as a numbered equation, topic by topic."""

from collections.abc import Mapping, Sequence
from typing import Any

from qsym.core.formula import Formula, Kind
from qsym.core.latex import escape, prose, typeset
from qsym.core.latex_layout import punctuated
from qsym.core.latex_letters import (
    Definition,
    calls_in,
    identity,
    is_special,
    is_standard,
    needed_definitions,
    own_letter,
)
from qsym.core.latex_statements import Statement, definition
from qsym.formulas.catalog import catalog
from qsym.formulas.whitaker_general import general_forms
from qsym.proof.derivation_report import listed
from qsym.publish.handbook_sources import topic_openings

TEXT_WIDTH = 430  # points
_ROOM = TEXT_WIDTH - 45  # beside an equation's number
_KINDS = {Kind.EXACT: "Exact", Kind.BOUND: "Bound", Kind.LIMIT: "Limit", Kind.APPROXIMATION: "Approximation"}
_CONVENTIONS = r"""Each formula is headed by its name in qsym, its kind and its source, where equation
numbers are the source's own. An \emph{exact} formula holds as it stands in its model, a \emph{bound} lies
on one side of the true value, a \emph{limit} is approached as the system grows, and an
\emph{approximation}, which takes the sign $\approx$, carries no guarantee. The conditions beside a formula
are its domain: outside them qsym gives no value.

Throughout, $\varphi$ and $\Phi$ are the standard normal density and distribution
function, $x^{+} = \max(x, 0)$, $\Gamma(s, x) = \int_x^\infty t^{s-1} e^{-t} \, dt$, $\gamma(s, x) =
\Gamma(s) - \Gamma(s, x)$, and $B$ and $C$ with two arguments are Erlang's loss and delay functions,
\eqref{formula:erlang_b} and~\eqref{formula:erlang_c}. Other letters follow the source of each section."""
_ABOUT_GENERAL_FORMS = r"""There are $l$ queues, with total load $a = \sum_i a_i$ and $K = \sum_i n_i$
calls present. The vectors $\mathbf{n}$ and $\mathbf{m}$ count each queue's calls present and in service. A
letter with the index $i$ or $j$ has the meaning above for that queue, $B_j$ is its probability of loss, and
$P(\mathbf{0})$ is the probability that the system is empty."""


def code(text: str) -> str:
    # The typewriter font has an underscore of its own, which is better than the rule that \_ draws.
    return r"\texttt{" + escape(text).replace(r"\_", r"\char95{}") + "}"


def heading(level: str, text: str, tex: str = "") -> str:
    """A heading, with plain text for the PDF's bookmarks."""
    tex = tex or prose(text)
    if tex == escape(text):
        return rf"\{level}{{{tex}}}"
    return rf"\{level}[\texorpdfstring{{{tex}}}{{{escape(text)}}}]{{\boldmath {tex}}}"


def _equation(tex: str, label: str) -> str:
    return f"\\begin{{equation}}\\label{{{label}}}\n{punctuated(tex, '.')}\n\\end{{equation}}"


class FormulaPart:
    """``derivations`` has, under each derivation's label, the functions that its claims name."""

    def __init__(self, derivations: Mapping[str, set[object]]) -> None:
        self._topics = catalog.topics()
        self._formulas = [formula for formulas in self._topics.values() for formula in formulas]
        self._openings = topic_openings()
        self._derivations = derivations
        self._labels = {identity(formula): f"formula:{formula.name}" for formula in self._formulas}
        self.count = len(self._formulas)

    def latex(self) -> str:
        blocks = [_CONVENTIONS]
        for title, formulas in self._topics.items():
            opening = f"{prose(self._openings.get(title, ''))} {self._where_checked(formulas)}".strip()
            blocks += [
                heading("section", title),
                opening and rf"{opening}\par\nopagebreak",
                _notation(formulas),
            ]
            if helpers := self._new_helpers(formulas):
                blocks.append(self._helper_equations(helpers))
            if all(formula.name.startswith("multiqueue_") for formula in formulas):
                blocks += [_general_forms(), heading("subsection", "Two queues")]
            blocks += map(self._entry, formulas)
        return "\n\n".join(filter(None, blocks))

    def _where_checked(self, formulas: Sequence[Formula]) -> str:
        # Erlang's own functions are in half of the derivations, so they point to none.
        functions = {identity(formula) for formula in formulas if not is_standard(identity(formula))}
        places = [rf"\ref{{{label}}}" for label, used in self._derivations.items() if functions & used]
        return (
            f"These formulas are checked in section{'s' * (len(places) > 1)}~{listed(places)}."
            if places
            else ""
        )

    def _new_helpers(self, formulas: Sequence[Formula]) -> list[Definition]:
        """The functions that these formulas use, and that have no equation so far."""
        needed = needed_definitions(*(formula.display for formula in formulas))
        helpers = [helper for helper in needed if helper.function not in self._labels]
        self._labels.update({helper.function: f"helper:{helper.function.__name__}" for helper in helpers})
        return helpers

    def _helper_equations(self, helpers: Sequence[Definition]) -> str:
        lines = [f"The formulas of this section use the auxiliary function{'s' * (len(helpers) > 1)}"]
        for index, helper in enumerate(helpers, 1):
            function = helper.function if is_special(helper.function) else helper.function.call
            call = function(*helper.letters)
            tex = typeset(
                Statement([call, helper.body], ["="], (), helper.letters, helper.function),
                _ROOM,
                define=False,
            )
            equation = _equation(tex, self._labels[helper.function])
            lines.append(
                equation
                if index == len(helpers)
                else equation.replace(punctuated(tex, "."), punctuated(tex, ","))
            )
        if any(r"{}_{1}F_{1}" in line for line in lines):
            lines.append(r"Here ${}_{1}F_{1}$ is Kummer's confluent hypergeometric function.")
        return "\n".join(lines)

    def pointers(self, expressions: Sequence[Any], subject: Any = None) -> str:
        """A sentence that says which equation defines each unfamiliar letter of ``expressions``."""
        functions = [f for f in dict(calls_in(*expressions)) if f in self._labels and not is_standard(f)]
        functions = [function for function in functions if function is not subject]
        letters = [f"${own_letter(f)}$" for f in functions]
        letters = [
            f"{letter[:-1]}({', '.join(p.tex for p in f.parameters)})$"
            if letters.count(letter) > 1
            else letter
            for letter, f in zip(letters, functions, strict=True)
        ]
        places = [rf"\eqref{{{self._labels[function]}}}" for function in functions]
        if len(functions) > 3:
            return f"Notation: {', '.join(map('~'.join, zip(letters, places, strict=True)))}."
        return f"For {listed(letters)} see~{listed(places)}." if functions else ""

    def _entry(self, formula: Formula) -> str:
        letters = {parameter.name: parameter.tex for parameter in formula.parameters}
        origin = _KINDS[formula.kind]
        if source := formula.source:
            origin += f"; {escape(source.citation)}" + (
                f", {prose(source.location)}" if source.location else ""
            )
        # The origin goes to the right of the name if it fits there, and else on a line of its own.
        head = (
            rf"{code(formula.signature)}\nobreak\hfill\penalty50\hskip2em\null\nobreak\hfill\mbox{{{origin}}}"
        )
        lines = [
            rf"\addvspace{{10pt plus 3pt}}\pagebreak[1]{{\small\parfillskip=0pt {head}\par}}\nopagebreak",
            " ".join(
                filter(
                    None,
                    [prose(formula.summary, letters), self.pointers([formula.display], identity(formula))],
                )
            ),
            _equation(typeset(definition(formula), _ROOM, define=False), f"formula:{formula.name}"),
        ]
        return "\n".join(lines)

    def index(self) -> str:
        names = sorted(formula.name for formula in self._formulas)
        lines = [rf"{code(name)}\dotfill\eqref{{formula:{name}}}\par" for name in names]
        opening = [
            r"\section*{Index of formulas}",
            r"\begin{multicols}{2}\footnotesize\setlength{\parskip}{0pt}",
        ]
        return "\n".join([*opening, *lines, r"\end{multicols}"])


def _notation(formulas: Sequence[Formula]) -> str:
    """Each letter of a topic once. A second meaning comes with the equations in which it holds."""
    uses: dict[str, dict[str, list[str]]] = {}
    for formula in formulas:
        for parameter in formula.parameters:
            uses.setdefault(parameter.tex, {}).setdefault(parameter.meaning, []).append(formula.name)
    rows = []
    for letter, meanings in uses.items():
        usual, *others = sorted(meanings, key=lambda meaning: -len(meanings[meaning]))
        texts = [prose(usual)]
        for meaning in others:
            places = listed([rf"\eqref{{formula:{name}}}" for name in meanings[meaning]])
            texts.append(f"in {places}, {prose(meaning)}")
        rows.append(rf"${letter}$ & {'; '.join(texts)} \\")
    columns = rf"@{{}}l>{{\raggedright\arraybackslash}}p{{{TEXT_WIDTH - 50}pt}}@{{}}"
    return "\n".join(
        [rf"\smallskip{{\small\begin{{tabular}}[t]{{{columns}}}", *rows, r"\end{tabular}\par}\medskip"]
    )


def _general_forms() -> str:
    lines = [heading("subsection", "Any number of queues"), _ABOUT_GENERAL_FORMS]
    for number, form in general_forms().items():
        lines += [
            "",
            f"{prose(form.summary)}, Whitaker's~{number}:",
            _equation(form.latex(), f"general:{number.strip('()')}"),
        ]
    return "\n".join(lines)
