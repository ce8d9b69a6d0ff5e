"""Other columns pass through as text, and an output file is replaced whole or not at all."""

import csv
import io
import os
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qsym.cli.files import Column, read_sheet
from qsym.cli.files_writing import csv_chunks, replace_file
from qsym.core.errors import InputError


@pytest.fixture
def sheet_of(tmp_path):
    def load(content, encoding="utf-8"):
        (tmp_path / "in.csv").write_bytes(content.encode(encoding))
        return read_sheet(tmp_path / "in.csv", [Column("x")])

    return load


def test_other_columns_pass_through(sheet_of, capsys):
    sheet_of('id,X,note,\n007,80%," a, ""b""",\n1e3,2,Ж,\n').write({"value": np.array([0.1, np.nan])})
    assert capsys.readouterr().out == 'id,X,note,value\n007,80%," a, ""b""",0.1\n1e3,2,Ж,\n'


def test_the_output_keeps_the_separator_and_decimal_mark(sheet_of, tmp_path):
    added = {"value": np.array([0.25]), "exact": [Fraction(1, 3)], "why": ["e.g."], "plain": [1.5]}
    sheet_of("x;n\n1,5;é\n", "utf-16").write(added, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text(
        "utf-8"
    ) == "\ufeffx;n;value;exact;why;plain\n1,5;é;0,25;1/3;e.g.;1,5\n"


def test_an_added_column_does_not_hide_one_of_the_file(sheet_of, capsys):
    sheet = sheet_of("x,value\n1,old\n")
    sheet.write({"value": [2]})
    assert capsys.readouterr().out == "x,value,value_2\n1,old,2\n"
    assert sheet.records({"value": np.array([2.5])}) == [{"x": 1, "value_2": "old", "value": 2.5}]


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1+1", "\t=1+1", "＝1+1"])
def test_text_cannot_become_a_formula(sheet_of, capsys, cell):
    sheet_of(f'x,=name\n-1.5,"{cell}"\n').write({"value": [-2]})
    rows = list(csv.reader(io.StringIO(capsys.readouterr().out)))
    assert rows == [["x", "'=name", "value"], ["-1.5", f"'{cell}", "-2"]]


@given(st.lists(st.text('ab,;\t"\n\r =1', max_size=6), min_size=1), st.sampled_from(",;\t|"))
def test_written_cells_read_back(cells, separator):
    text = "".join(csv_chunks(["a", "b"], [cells, cells], separator))
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))[1:]
    assert [row[1].removeprefix("'") for row in rows] == cells
    assert not any(row[0].lstrip().startswith("=") for row in rows)


@pytest.mark.parametrize("failure", [OSError("No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(tmp_path, failure):
    def content():
        yield b"half"
        raise failure

    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError if isinstance(failure, OSError) else KeyboardInterrupt):
        replace_file(str(tmp_path / "out.csv"), content())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


@pytest.mark.skipif(os.name != "posix", reason="links and modes are POSIX features")
def test_replacing_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "real.csv", tmp_path / "link.csv"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    replace_file(str(link), [b"new"])
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_missing_folder_is_a_clear_error(tmp_path):
    with pytest.raises(InputError, match="Cannot write"):
        replace_file(str(tmp_path / "absent" / "out.csv"), [b""])


def test_a_released_column_passes_through_as_text(sheet_of):
    sheet = sheet_of("X\n08:30\n")
    sheet.release("x")
    assert ("x" in sheet, sheet.records({"value": [1]})) == (False, [{"X": "08:30", "value": 1}])
