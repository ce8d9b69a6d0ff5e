"""``qsym table``: the sources' tables, recomputed."""

from typing import Annotated

import typer

from qsym.cli.output import JsonFlag, LatexFlag, at_most_one, print_json, print_table, progress, report
from qsym.core.errors import InputError

EXAMPLES = """
qsym table --list
qsym table whitt2004_table6
qsym table whitt1992 --summary
qsym table whitt2004_table4 --simulate --latex
"""


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Tables, or sources such as whitt2004. By default, all."),
    ] = None,
    list_only: Annotated[bool, typer.Option("--list", help="Name the tables, and compute nothing.")] = False,
    summary: Annotated[bool, typer.Option("--summary", help="Show only the cells that disagree.")] = False,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Add the cells that the source found by simulation.")
    ] = False,
    customers: Annotated[
        int | None, typer.Option(metavar="N", help="Arrivals in each simulation; by default, 1000000.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Seed of the simulations; by default, 1.")
    ] = None,
    as_json: JsonFlag = False,
    as_latex: LatexFlag = False,
) -> None:
    """Recompute the sources' tables, and show each printed figure beside its computed value.

    A cell is marked if it is off by more than a unit in its last place. The printed figures are
    model-transcribed from scans, so a wrong digit may be the scan's.
    """
    from qsym.publish.tables import overview, registry
    from qsym.publish.tables.simulated import Run

    at_most_one(json=as_json, latex=as_latex)
    at_most_one(list=list_only, summary=summary)
    at_most_one(list=list_only, simulate=simulate)
    settings = {
        name: value for name, value in {"customers": customers, "seed": seed}.items() if value is not None
    }
    if settings and not simulate:
        raise InputError(f"--{next(iter(settings))} needs --simulate.")
    run = Run(**settings) if simulate else None
    wanted = registry.table_names(names or ())
    if list_only:
        listing = overview.listing(wanted)
        report({"tables": listing}, [overview.listing_table(listing)], as_json=as_json, as_latex=as_latex)
        return

    total = sum(len(registry.entries(name, simulated=simulate)) for name in wanted)
    done = iter(range(1, total + 1))
    with progress("Recomputing") as update:
        tables = [
            registry.recompute(name, run=run, progress=lambda: update(next(done), total)) for name in wanted
        ]

    if summary:
        document = overview.document(tables, only_disagreeing=True)
        report(document, overview.summary_tables(tables), as_json=as_json, as_latex=as_latex)
    elif as_json:
        print_json(overview.document(tables))
    elif as_latex:
        print("\n\n".join(table.latex() for table in tables))
    else:
        print("\n\n\n".join(map(str, tables)))
        if len(tables) > 1:
            print("\n")
            print_table(overview.totals_table(tables))
        left_out = sum(len(registry.entries(name, simulated=True)) for name in wanted) - total
        print(f"\n{overview.PROVENANCE}" + f"\n--simulate adds {left_out} simulated cells." * bool(left_out))
