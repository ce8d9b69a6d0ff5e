"""The errors that qsym confirms in its sources, as records, text, JSON and LaTeX."""

import textwrap
from collections.abc import Callable, Sequence
from importlib import import_module
from itertools import groupby, zip_longest
from typing import Any

from qsym.core.errors import UnknownNameError, did_you_mean
from qsym.core.latex import escape, prose
from qsym.core.tabular import Math
from qsym.formulas.sources import SOURCES
from qsym.publish.erratum import Cells, Erratum, Evidence, Origin, Outcome, Steps

PROVENANCE = (
    "The sources were model-transcribed from scans, without page images. Each entry says whether the scan "
    "may be at fault; look at the printed page before you cite one as the author's."
)
_WIDTH = 100
_LABEL_WIDTH = 13

#: What checking found, for each erratum's evidence in order.
Outcomes = Sequence[Sequence[Outcome]]
Refer = Callable[[str], str]


def errata(*source_keys: str) -> list[Erratum]:
    """The errata of the sources named, such as ``"whitt2004"``, or of all."""
    known = [source.key for source in SOURCES]
    keys = list(dict.fromkeys(key.casefold().replace("_", "-") for key in source_keys)) or known
    for key in keys:
        if key not in known:
            advice = did_you_mean(key, known) or f" The sources are {', '.join(known)}."
            raise UnknownNameError(f"there is no source {key!r}.{advice}")
    modules = (import_module(f"qsym.publish.errata_{key.replace('-', '_')}") for key in keys)
    return [erratum for module in modules for erratum in module.ERRATA]


def _summary(found: Sequence[Erratum]) -> str:
    own, either, scan = (sum(erratum.origin is origin for erratum in found) for origin in Origin)
    return (
        f"Errata: {len(found)}. The source's own: {own}. Source or scan: {either}. Probably the scan: {scan}."
    )


# JSON


def errata_document(found: Sequence[Erratum], outcomes: Outcomes = ()) -> dict[str, Any]:
    """What ``--json`` prints. What checking found is added if there are ``outcomes``."""
    listed: list[dict[str, Any]] = [
        {
            "source": erratum.source.key,
            "location": erratum.location,
            "printed": str(erratum.printed),
            "corrected": str(erratum.corrected),
            "printed_latex": _form_latex(erratum.printed),
            "corrected_latex": _form_latex(erratum.corrected),
            "explanation": erratum.explanation,
            "origin": str(erratum.origin),
            "scan_may_be_at_fault": erratum.scan_may_be_at_fault,
            "evidence": "; ".join(map(str, erratum.evidence)),
        }
        for erratum in found
    ]
    for entry, checks in zip(listed, outcomes, strict=False):
        entry["confirmed"] = all(check.shown for check in checks)
        entry["found"] = "; ".join(check.detail for check in checks)
    return {"provenance": PROVENANCE, "errata": listed}


# Text


def errata_text(found: Sequence[Erratum], outcomes: Outcomes = ()) -> str:
    blocks = []
    for erratum, checks in zip_longest(found, outcomes):
        lines = [
            str(erratum.source),
            _field("printed", erratum.printed),
            _field("corrected", erratum.corrected),
            _field("why", erratum.explanation),
        ]
        for item, outcome in zip_longest(erratum.evidence, checks or ()):
            lines.append(_field("evidence", item))
            if outcome:
                lines.append(_field("confirmed" if outcome.shown else "NOT SHOWN", outcome.detail))
        blocks.append("\n".join([*lines, _field("origin", erratum.origin.verdict)]))
    return "\n\n".join([*blocks, f"{_summary(found)}\n{textwrap.fill(PROVENANCE, _WIDTH)}"])


def _field(label: str, value: object) -> str:
    return textwrap.fill(
        str(value),
        _WIDTH,
        initial_indent=f"  {label}".ljust(_LABEL_WIDTH),
        subsequent_indent=" " * _LABEL_WIDTH,
        break_long_words=False,
        break_on_hyphens=False,
    )


# LaTeX


def _code(name: str) -> str:
    return r"\texttt{" + escape(name).replace(".", r".\allowbreak ") + "}"


def errata_latex(found: Sequence[Erratum], *, refer: Refer = _code) -> str:
    """A numbered list for each source. It needs the package amsmath.

    ``refer`` gives the LaTeX that names a table, or a step such as ``NAME.STEP``.
    """
    blocks = []
    for citation, group in groupby(found, lambda erratum: erratum.source.citation):
        items = "\n".join(_item_latex(erratum, refer) for erratum in group)
        heading = rf"\subsection*{{{escape(citation)}}}"
        blocks.append("\n".join([heading, r"\begin{enumerate}\raggedright", items, r"\end{enumerate}"]))
    return "\n\n".join(blocks)


_ORIGIN_TAGS = {
    Origin.SOURCE: "the source's",
    Origin.EITHER: "source or scan",
    Origin.SCAN: "probably the scan",
}


def _item_latex(erratum: Erratum, refer: Refer) -> str:
    place = erratum.location
    place = f"Equation {place}" if place.startswith("(") else _capitalised(place)
    tag = rf"\mbox{{\small ({_ORIGIN_TAGS[erratum.origin]})}}"
    evidence = "; ".join(_evidence_latex(item, refer) for item in erratum.evidence)
    return "\n".join(
        [
            rf"\item {{\bfseries\boldmath {prose(place)}}} {tag}\par\nopagebreak",
            _labelled("Printed", erratum.printed),
            _labelled("Corrected", erratum.corrected),
            prose(erratum.explanation),
            rf"{{\small\emph{{Evidence:}} {evidence}.}}",
        ]
    )


def _labelled(label: str, form: Math | str) -> str:
    body = rf"\parbox[t]{{\dimexpr\linewidth-5em}}{{\raggedright {_form_latex(form)}\strut}}"
    return rf"\makebox[5em][l]{{\emph{{{label}}}}}{body}\par\nopagebreak"


def _capitalised(text: str) -> str:
    """With a capital, unless it begins with a variable or a label such as (7.5)."""
    first = text.split()[0].rstrip(",")
    return text[0].upper() + text[1:] if first.isalpha() and len(first) > 1 and first != "theta" else text


def _form_latex(form: Math | str) -> str:
    return rf"$\displaystyle {form.tex}$" if isinstance(form, Math) else prose(form)


def _cells_latex(item: Cells, refer: Refer) -> str:
    from qsym.publish.tables.registry import DEFINITIONS

    table = DEFINITIONS[item.table]
    places = []
    for name, value in item.where.items():
        label = table.quantities[value].heading if name == "quantity" else table.labels.get(value)
        if label is None:
            places.append(prose(f"{name} = {value}"))
        elif label:
            shown = f"${label.tex}$" if isinstance(label, Math) else escape(label)
            places.append(shown if name == "quantity" else f"{name} {shown}")
    cells = "the marked cell" if item.count == 1 else f"the {item.count} marked cells"
    return f"{cells} of {refer(item.table)}" + (f", at {', '.join(places)}" if places else "")


def _evidence_latex(item: Evidence, refer: Refer) -> str:
    if isinstance(item, Steps):
        return f"step {refer(item.refuted)} for the printed form, step {refer(item.upheld)} for the corrected"
    return _cells_latex(item, refer) if isinstance(item, Cells) else prose(str(item))
