import re
from pathlib import Path

import qsym
from qsym.publish.equations import equation_index
from qsym.publish.reference import COMMAND, reference_markdown

PAGE = Path(__file__).parents[2] / "docs" / "formulas.md"


def test_the_reference_is_current():
    is_current = PAGE.read_text(encoding="utf-8") == reference_markdown()
    assert is_current, f"docs/formulas.md is out of date; run: {COMMAND}"


def test_it_has_every_formula_and_equation_and_its_links_lead_somewhere():
    page = reference_markdown()
    headings = {line.lstrip("# ").lower().replace(" ", "-") for line in page.splitlines() if line[:1] == "#"}
    assert set(qsym.catalog) <= set(re.findall(r"\]\(#([\w-]+)\)", page)) <= headings
    rows = [line for line in page.partition("## Index of equations")[2].splitlines() if line.startswith("| ")]
    assert len(rows) == sum(len(equations) + 2 for equations in equation_index().values())
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {4}
