import csv
import math
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qsym
from qsym.publish import figures
from qsym.publish.errata import errata
from qsym.publish.erratum import Cells
from qsym.publish.tables.overview import totals_table
from qsym.publish.tables.registry import DEFINITIONS, entries, recompute, table_names
from qsym.publish.tables.simulated import Run, simulated

REFERENCE = Path(__file__).parent / "data"
DISAGREEING = {
    "finch1974_table": 41,
    "whitt1992_table3": 1,
    "whitt1992_table5": 1,
    "whitt1992_table7": 1,
    "whitt1992_table8": 4,
    "whitt1992_table9": 1,
    "whitt1992_table10": 4,
    "whitt2004_table1": 3,
    "whitt2004_table2": 2,
    "whitt2004_table3": 2,
    "whitt2004_table4": 3,
    "whitt2004_table5": 6,
    "whitt2004_table6": 3,
}
SHORT_RUN = Run(customers=40_000)


@pytest.fixture(scope="module")
def tables():
    return {name: recompute(name) for name in table_names()}


def reference_values(name):
    """Values from an independent program, laid out as the printed figures are."""
    header, *lines = csv.reader((REFERENCE / f"{name}.csv").read_text().splitlines())
    keys = len(DEFINITIONS[name].keys)
    return {(tuple(line[:keys]), column): x for line in lines for column, x in zip(header, line, strict=True)}


def test_all_the_sources_cells_are_there(tables):
    assert len(tables) == 18
    assert sum(len(table.cells) for table in tables.values()) == 1379
    assert sum(len(entries(name, simulated=True)) for name in tables) == 1379 + 84


@pytest.mark.parametrize("name", table_names())
def test_computed_values_match_an_independent_program(tables, name):
    reference = reference_values(name)
    for cell in tables[name].cells:
        assert cell.computed == pytest.approx(float(reference[cell._place]), rel=1e-7, abs=1e-15), cell


def test_every_cell_that_disagrees_has_an_erratum(tables):
    cited = [item for erratum in errata() for item in erratum.evidence if isinstance(item, Cells)]
    explained = {
        (item.table, cell._place) for item in cited for cell in recompute(item.table, where=item.where).cells
    }
    left = [
        (name, cell.printed)
        for name, table in tables.items()
        for cell in table.disagreeing
        if (name, cell._place) not in explained
    ]
    # Another H2 law reproduces these two, as the table's note says.
    assert left == [("whitt1992_table10", "0.91"), ("whitt1992_table10", "0.81")]


def test_only_the_known_cells_disagree(tables):
    assert {
        name: len(table.disagreeing) for name, table in tables.items() if table.disagreeing
    } == DISAGREEING


def test_table_7_is_shown_with_the_stated_servers_too(tables):
    cells = {(x.inputs["n"], x.inputs["model"]): x for x in tables["whitt2004_table7"].cells}
    assert cells["21", "M/H2"].alternatives == pytest.approx(
        {"with_stated_servers": 0.16487, "exact_with_stated_servers": 0.1155}, rel=1e-4
    )
    exact = cells["40", "M/M"].alternatives["exact_with_stated_servers"]
    assert exact == pytest.approx(qsym.mmsm_blocking(40, 22.5, 10), rel=1e-10)
    wrong = [
        x for x in cells.values() if not figures.agrees(x.printed, x.alternatives["with_stated_servers"])
    ]
    assert len(wrong) > len(cells) / 2
    assert not any(cell.inputs["n"] == "25" for cell in wrong)


def test_another_arrival_law_reproduces_the_last_row_of_table_10(tables):
    row = [x for x in tables["whitt1992_table10"].cells[-5:] if "gamma" in x.inputs]
    assert len(row) == 4
    for cell in row:
        gamma = float(cell.inputs["gamma"])
        result = qsym.Queue(arrival="h2gamma:4", service="h2:2.5", servers=25, load=25 - 5 * gamma).solve()
        assert figures.agrees(cell.printed, result.mean_wait / result.delay_probability * 10 * gamma / 6.5)


@pytest.mark.parametrize(
    ("figure", "value", "expected"),
    [
        (".103", 0.1021, True),
        (".103", 0.1019, False),
        ("0.90", 0.89, True),  # exactly a unit, which doubles put just over
        ("127.0", 127.15, False),
        (".00000", 8e-7, True),
        ("inf", math.inf, True),
        ("inf", 1e300, False),
        ("1.0", math.inf, False),
        ("1.0", math.nan, False),
        ("33", 33, True),
        ("33", 32, False),
        ("3.1e-5", 3.07e-5, True),
        ("3.1e-5", 3.3e-5, False),
    ],
)
def test_agreement_is_to_a_unit_in_the_last_place(figure, value, expected):
    assert figures.agrees(figure, value) is expected


@given(st.floats(0, 1000), st.integers(1, 6))
def test_a_rounded_value_agrees_and_one_two_units_off_does_not(value, places):
    figure = f"{value:.{places}f}"
    assert figures.agrees(figure, value)
    assert not figures.agrees(figure, value + 2 * 10.0**-places)


# Simulation


def test_simulated_measures_cover_the_exact_ones():
    found = simulated("exp", "exp", Run())
    rho = 100 / 115
    exact = qsym.erlang_c(115, 100), rho / (1 - rho), math.sqrt(rho) / (1 - rho)
    for estimate, value in zip(found, exact, strict=True):
        assert abs(estimate.value - value) < estimate.margin < 0.5 * value


def test_simulated_cells_come_on_request_and_repeat():
    where = {"arrival": "exp", "service": "det"}
    assert [cell.method for cell in recompute("whitt2004_table5", where=where).cells] == ["approximation"]
    first = recompute("whitt2004_table5", where=where, run=SHORT_RUN).cells
    simulated.cache_clear()
    assert recompute("whitt2004_table5", where=where, run=SHORT_RUN).cells == first
    assert recompute("whitt2004_table5", where=where, run=Run(40_000, seed=2)).cells[1:] != first[1:]


def test_the_command_simulates_84_cells(cli):
    document = cli(
        "table", "whitt2004_table4", "whitt2004_table5", "--simulate", "--customers", 20_000, "--json"
    ).json
    cells = [
        cell for table in document["tables"] for cell in table["cells"] if cell["method"] == "simulation"
    ]
    assert len(cells) == 84
    assert all(cell["agrees"] is None and "margin" not in cell for cell in cells)


def test_pareto_service_is_shown_but_not_judged():
    table = recompute("whitt2004_table5", where={"arrival": "exp", "service": "pareto:1.5"}, run=Run())
    assert [(cell.agrees, cell.margin) for cell in table.cells] == [(True, None), (None, None), (None, None)]
    assert not table.disagreeing
    assert f"{table.cells[1].computed_text}~" in str(table)
    assert "2 more are not judged" in str(table)
    assert totals_table([table]).rows == [("whitt2004_table5", 3, 0, 2)]
    assert r"\ddagger" in table.latex()
    judged = recompute("whitt2004_table5", where={"arrival": "exp", "service": "exp"}, run=Run()).cells[1]
    assert judged.agrees is True
    assert 0 < judged.margin < 0.3 * judged.computed


# Output


@pytest.mark.parametrize("name", table_names())
def test_text_and_latex_show_every_figure_and_mark(tables, name):
    table = tables[name]
    words = Counter(str(table).split())
    for cell in table.cells:
        assert words[cell.printed + "?" * cell.restored]
        assert words[cell.computed_text + "*" * (not cell.agrees)]
    assert max(map(len, str(table).splitlines())) <= 120
    if not DEFINITIONS[name].alternatives:
        assert sum(count for word, count in words.items() if re.fullmatch(r"[\d.]+\*", word)) == len(
            table.disagreeing
        )
        assert table.latex().count(r"\rlap{$^{*}$}") == len(table.disagreeing)


def test_a_table_keeps_the_sources_rows(cli):
    lines = cli("table", "whitt1992_table3").out.splitlines()
    row = next(line for line in lines if "0.755" in line)
    assert row.split() == [
        "P(W>0)",
        "0.800",
        "0.8000",
        "0.788",
        "0.7878",
        "0.779",
        "0.7785",
        "0.755",
        "0.7751*",
    ]
    assert "model-transcribed" in lines[-1]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_all_tables_fit_an_article(tables, tmp_path):
    body = "\n\n".join(table.latex() for table in tables.values())
    source = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "tables.tex").write_text(source)
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout
    assert not re.search("Overfull|too large", done.stdout)


def test_json(cli):
    (table,) = cli("table", "whitt2004_table3", "--json").json["tables"]
    assert table["name"] == "whitt2004_table3"
    assert table["cells"][1] == {
        "quantity": "z",
        "inputs": {"arrival": "det", "service": "h2star:0.1"},
        "method": "approximation",
        "printed": "0.98",
        "computed": pytest.approx(0.95),
        "agrees": False,
        "restored": False,
    }
    assert "inf" in [cell["computed"] for cell in table["cells"]]


def test_summary_and_list(cli):
    summary = cli("table", "Whitt1992_Table8", "--summary", "--json").json
    assert (summary["cell_count"], len(summary["tables"][0]["cells"])) == (30, 4)
    assert "0.0624" in cli("table", "whitt1992_table8", "--summary").out
    listed = cli("table", "whitt2004", "--list", "--json").json["tables"]
    assert [table["simulated_cell_count"] for table in listed] == [0, 0, 0, 28, 56, 0, 0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["whitt2004_table8"], "no table 'whitt2004_table8'"),
        (["whitaker1975"], "qsym errata whitaker1975"),
        (["../data/README"], "no table"),
        (["--seed", "3"], "--seed needs --simulate"),
        (["--simulate", "--customers", "10"], "from 20,000"),
        (["--simulate", "--seed", "-1"], "seed"),
        (["--json", "--latex"], "cannot be used together"),
    ],
)
def test_bad_input(cli, arguments, cause):
    outcome = cli("table", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err
