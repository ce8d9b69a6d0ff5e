"""``qsym list``: the catalogue."""

from typing import Annotated

import typer

from qsym.cli.output import JsonFlag, LatexFlag, report

EXAMPLES = """
qsym list
qsym list blocking
qsym list whitt2004 --json
"""


def command(
    word: Annotated[
        str, typer.Argument(help="Keep formulas whose name, summary, kind or source has this.")
    ] = "",
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """List the formulas of the catalogue, by topic."""
    from qsym.cli.show import record
    from qsym.core.errors import InputError, did_you_mean
    from qsym.core.formula import Formula
    from qsym.core.tabular import Table
    from qsym.formulas.catalog import catalog

    def matches(topic: str, formula: Formula) -> bool:
        source = f"{formula.source} {formula.source.key}" if formula.source else ""
        return (
            word.casefold() in f"{topic} {formula.name} {formula.summary} {formula.kind} {source}".casefold()
        )

    topics = {
        topic: [f for f in formulas if matches(topic, f)] for topic, formulas in catalog.topics().items()
    }
    topics = {topic: formulas for topic, formulas in topics.items() if formulas}
    if not topics:
        raise InputError(f"no formula mentions {word!r}.{did_you_mean(word, catalog)}")
    if as_json or as_latex:
        records = [record(f) | {"topic": topic} for topic, formulas in topics.items() for f in formulas]
        tables = [
            Table(
                ["Formula", "Kind", "Source"],
                [[f.name, f.kind.value, str(f.source)] for f in formulas],
                topic,
            )
            for topic, formulas in topics.items()
        ]
        report({"formulas": records}, tables, as_json=as_json, as_latex=as_latex)
        return
    for index, (topic, formulas) in enumerate(topics.items()):
        print(f"\n{topic}" if index else topic)
        for formula in formulas:
            print(f"  {formula.signature}  [{formula.kind}]\n      {formula.summary}")
