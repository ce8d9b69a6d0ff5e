"""The handbook: formulas, derivations, the sources' tables and errata, as one LaTeX document."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

from qsym import __version__
from qsym.core.latex import escape
from qsym.core.latex_document import PACKAGES, reference
from qsym.core.latex_letters import calls_in, identity
from qsym.core.latex_tables import table_latex
from qsym.core.source import Source
from qsym.core.tabular import Table
from qsym.formulas.catalog import catalog
from qsym.formulas.sources import FINCH_1974, SOURCES, WHITAKER_1975, WHITT_1992, WHITT_2004, WHITT_SLIDES
from qsym.proof.derivation_latex import report_latex, text_tex
from qsym.proof.derivation_report import DerivationReport, plain, tally
from qsym.publish.errata import PROVENANCE, errata_latex
from qsym.publish.erratum import Erratum
from qsym.publish.handbook_formulas import TEXT_WIDTH, FormulaPart, code, heading
from qsym.publish.handbook_sources import all_sources
from qsym.publish.tables.result import RecomputedTable

_PREAMBLE = rf"""\documentclass[10pt,a4paper]{{article}}
\usepackage[textwidth={TEXT_WIDTH}pt,vmargin=28mm]{{geometry}}
{PACKAGES}
\usepackage{{multicol}}
\usepackage[font=small,labelformat=empty]{{caption}}
\usepackage[hidelinks,pdftitle={{A handbook of many-server queues}}]{{hyperref}}
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{2pt plus 1pt}}
\setlength{{\emergencystretch}}{{4em}}
\setlength{{\jot}}{{5pt}}
\AtBeginDocument{{\setlength{{\abovedisplayskip}}{{6pt plus 2pt}}}}
\AtBeginDocument{{\setlength{{\abovedisplayshortskip}}{{4pt plus 2pt}}}}
\AtBeginDocument{{\setlength{{\belowdisplayskip}}{{6pt plus 2pt}}}}
\setcounter{{tocdepth}}{{1}}
\renewcommand{{\topfraction}}{{0.95}}
\renewcommand{{\textfraction}}{{0.05}}
\renewcommand{{\floatpagefraction}}{{0.7}}
\numberwithin{{equation}}{{section}}
\raggedbottom
\clubpenalty=10000
\widowpenalty=10000
\makeatletter
\renewcommand*{{\l@section}}{{\@dottedtocline{{1}}{{0em}}{{2em}}}}
\renewcommand*{{\l@subsection}}{{\@dottedtocline{{2}}{{2em}}{{3em}}}}
\setlength{{\@fptop}}{{0pt}}
\setlength{{\@fpsep}}{{8pt plus 0.1fil}}
\makeatother
\title{{A handbook of many-server queues}}
\author{{qsym {__version__}}}
\date{{}}"""
_ABOUT_VERDICTS = r"""A step is \emph{proved} if it holds on the whole of its stated domain, by exact
algebra, a checked certificate, induction or ball arithmetic. Some are proved only for the sizes that they
list. A step is \emph{supported} if it held wherever it was tried, or if it rests on a theorem that is cited
and not proved here; that is evidence, and not proof. A \emph{false} step is a misprint or a tempting
mistake, shown with a counterexample; a question mark stands over its sign. Equation numbers in the text of
a derivation are those of its source. Where a function has the letter of a variable beside it, the function
takes a caron: $\check{\beta}(n, \rho)$ is $\beta(n, \rho)$."""
_ABOUT_TABLES = r"""Each printed figure stands beside the value that qsym computes under the source's
own conventions, and is marked if the two differ by more than a unit in its last place, or are different
counts. The printed figures are model-transcribed from scans, so a lone wrong digit may be the scan's.
Figures that a source found by simulation are left out; \texttt{qsym table} recomputes those on request.
Equation numbers here and in the errata are the sources' own."""
#: The derivations follow the formulas: Erlang's models first, and each later source building on them.
_DERIVATION_SECTIONS = {
    WHITT_SLIDES.key: "Erlang's models",
    WHITT_1992.key: "Economies of scale",
    WHITT_2004.key: "The diffusion approximation",
    FINCH_1974.key: "Finch's standard queues",
    WHITAKER_1975.key: "Whitaker's shared servers",
    "": "Other models",
}


@dataclass(frozen=True)
class Contents:
    """What goes in. A part with nothing in it is left out."""

    formulas: bool = True
    derivations: Sequence[DerivationReport] = ()
    tables: Sequence[RecomputedTable] = ()
    errata: Sequence[Erratum] = ()


def handbook_latex(contents: Contents) -> str:
    reports = _in_order(contents.derivations)
    named = {f"derivation:{report.name}": set(dict(calls_in(*_claims(report)))) for report in reports}
    formulas = FormulaPart(named) if contents.formulas else None
    blocks = [
        _PREAMBLE,
        r"\begin{document}",
        r"\maketitle",
        _abstract(contents, formulas),
        r"{\setlength{\parskip}{0pt}\tableofcontents}",
    ]
    if formulas:
        blocks += [_part("Formulas"), formulas.latex()]
    if reports:
        blocks += [_part("Derivations"), _derivations(reports, formulas)]
    if contents.tables:
        blocks += [_part("The sources' tables, recomputed"), _tables(contents.tables)]
    if contents.errata:
        blocks += [
            _part("Errata"),
            escape(PROVENANCE),
            errata_latex(contents.errata, refer=_referrer(contents)),
        ]
    blocks += [_references(), formulas.index() if formulas else "", r"\end{document}"]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _part(title: str) -> str:
    return rf"\clearpage\part{{{title}}}"


def _abstract(contents: Contents, formulas: FormulaPart | None) -> str:
    cells = sum(len(table.cells) for table in contents.tables)
    counted = [
        (formulas.count if formulas else 0, "formulas, each with its conditions and its source"),
        (len(contents.derivations), "derivations, with a verdict on every step"),
        (len(contents.tables), f"published tables, with their {cells:,} figures recomputed"),
        (len(contents.errata), "errata, each with its evidence"),
    ]
    *first, last = (f"{count} {what}" for count, what in counted if count)
    holds = "; ".join([*first, f"and {last}" if first else last])
    keys = ",".join(source.key for source in all_sources() if source.key in {x.key for x in SOURCES})
    return (
        "\\begin{abstract}\n"
        rf"\noindent This handbook follows five sources on queues with many servers~\cite{{{keys}}}. "
        f"It holds {holds}. It is typeset from the expressions that qsym evaluates, and every verdict "
        "and computed figure is found afresh each time.\n\\end{abstract}"
    )


def _section(report: DerivationReport) -> str:
    key = report.source.key if isinstance(report.source, Source) else ""
    return key if key in _DERIVATION_SECTIONS else ""


def _in_order(reports: Sequence[DerivationReport]) -> list[DerivationReport]:
    """By section, and then as the formulas that they are about come in the catalogue."""
    places = {identity(formula): place for place, formula in enumerate(catalog.values())}

    def key(report: DerivationReport) -> tuple[int, int]:
        used = [places.get(function, 0) for function, _ in calls_in(*_claims(report))]
        return list(_DERIVATION_SECTIONS).index(_section(report)), max(used, default=0)

    return sorted(reports, key=key)


def _referrer(contents: Contents) -> Callable[[str], str]:
    """How the errata name a step or a table: by its place in this document, if it has one."""
    places = {table.name: escape(table.source) for table in contents.tables}
    for report in contents.derivations:
        section = rf"section~\ref{{derivation:{report.name}}}"
        places |= {
            f"{report.name}.{step.name}": f"{n} of {section}" for n, step in enumerate(report.steps, 1)
        }
    return lambda name: places.get(name) or code(name).replace(".", r".\allowbreak ")


def _claims(report: DerivationReport) -> list[object]:
    return [link for step in report.steps if step._wording.claim for link in step._wording.claim.links()]


def _derivations(reports: Sequence[DerivationReport], formulas: FormulaPart | None) -> str:
    # A verdict stays on the page of its claim.
    blocks = [r"\postdisplaypenalty=10000", heading("section", "Verdicts"), _verdicts(reports)]
    for key, group in groupby(reports, _section):
        blocks.append(heading("section", _DERIVATION_SECTIONS[key]))
        for report in group:
            title = heading("subsection", plain(report.title), text_tex(report.title))
            notation = formulas.pointers(_claims(report)) if formulas else ""
            command = code(f"qsym derive {report.name}")
            blocks += [
                rf"{title}\label{{derivation:{report.name}}}",
                rf"{{\small\raggedright To check it again: {command}. {notation}\par}}\nopagebreak",
                report_latex(report, heading=False, define=formulas is None),
            ]
    return "\n\n".join(blocks)


def _verdicts(reports: Sequence[DerivationReport]) -> str:
    columns = {
        "proved": "Proved",
        "proved_for_given_sizes": "Given sizes",
        "supported": "Supported",
        "refuted": "False",
    }
    if not all(report.ok for report in reports):
        columns["failed"] = "Failed"

    def row(label: str, group: Sequence[DerivationReport]) -> str:
        counts = tally(group)
        return " & ".join([label, *(str(counts[name] or "--") for name in columns)]) + r" \\"

    rows = [row(rf"\ref{{derivation:{x.name}}} & {text_tex(x.title)}", [x]) for x in reports]
    titles = rf">{{\raggedright\arraybackslash}}p{{{TEXT_WIDTH - 50 * len(columns) - 35}pt}}"
    layout = f"@{{}}l{titles}{'r' * len(columns)}@{{}}"
    return "\n".join(
        [
            _ABOUT_VERDICTS,
            rf"{{\small\begin{{longtable}}{{{layout}}}",
            rf"\toprule & Derivation & {' & '.join(columns.values())} \\ \midrule \endhead",
            *rows,
            r"\midrule " + row("& All", reports),
            r"\bottomrule\end{longtable}}",
        ]
    )


def _tables(tables: Sequence[RecomputedTable]) -> str:
    rows = [(str(table.source), len(table.cells), len(table.disagreeing)) for table in tables]
    rows.append(("All", sum(row[1] for row in rows), sum(row[2] for row in rows)))
    overview = table_latex(Table(["Table", "Figures", "Marked"], rows), TEXT_WIDTH)
    overview = overview.replace("\nAll &", "\n\\midrule\nAll &")
    blocks = [
        _ABOUT_TABLES,
        f"\\begin{{center}}\n{overview}\n\\end{{center}}",
    ]
    blocks += [r"\suppressfloats[t]", *(table.latex(TEXT_WIDTH) for table in tables)]
    return "\n\n".join(blocks)


def _references() -> str:
    items = [rf"\bibitem{{{source.key}}} {reference(source)}" for source in all_sources()]
    opening = r"\clearpage\phantomsection\addcontentsline{toc}{part}{References and index}"
    return "\n".join([opening, r"\begin{thebibliography}{9}", *items, r"\end{thebibliography}"])
