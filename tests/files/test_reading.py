"""A file as people save it gives the clean file's numbers, or a message that says what to do."""

import codecs
import io
import sys
import warnings
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qsym.cli import files_decoding, files_layout
from qsym.cli.files import Column, FileOptions, read_sheet
from qsym.core.errors import InputError, LimitError, QsymError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COLUMNS = [Column("calls", aliases=("volume",)), Column("handling_time", ("aht",), kind="duration")]
CLEAN = "site,calls,handling_time\nMünchen,1200.5,200\nOslo,80,185.25\n"
ONE = [Column("x")]
SOLE = [Column("service", kind="duration", sole=True)]


@pytest.fixture
def read(tmp_path):
    def load(content, columns=COLUMNS, **options):
        path = tmp_path / "in.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_sheet(path, columns, FileOptions(**options))

    return load


SAVED_AS = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=;\r\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " , "),
    "quoted and padded": 'site, "calls" , handling_time\nMünchen, "1200.5" , 200\nOslo, 80, "185.25" \n',
    "header case": CLEAN.replace("calls,handling_time", "CALLS , Handling Time"),
    "aliases": CLEAN.replace("calls,handling_time", "Volume,AHT (s)"),
    "titles": "Forecast; week 3\ncalls,1280.5\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "totals": CLEAN + "Total,1280.5,385.25\n",
    "units row": CLEAN.replace("time\n", "time\n,-,sec\n"),
    "fence": f"```csv\n{CLEAN}```\n",
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "thousands points": "site;calls;aht\nMünchen;1.200,5;200\nOslo;80;185,25\n",
    "thousands spaces": "site;calls;aht\nMünchen;1\u202f200,5;200\nOslo;80;185,25\n",
    "durations": CLEAN.replace(",200", ",3:20").replace("185.25", "0:03:05.25"),
    "full width": CLEAN.replace("80", "８０"),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_gives_the_clean_result(read, way):
    sheet = read(SAVED_AS[way])
    assert sheet.numbers("calls").tolist() == [1200.5, 80]
    assert [Fraction(text) for text in sheet.exact("handling_time")] == [200, Fraction(741, 4)]
    assert [row["site"].strip() for row in sheet.records({})] == ["München", "Oslo"]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    sheet = read_sheet("-", COLUMNS)
    assert sheet.place(1, "calls") == "standard input, row 3, column 2 ('calls')"


@pytest.mark.parametrize(
    ("kind", "cell", "value"),
    [
        ("number", "80%", "4/5"),
        ("number", "12.5 %", "1/8"),
        ("number", "1/3", "1/3"),
        ("number", "−1.5E+3", "-1500"),
        ("number", "1'234'567.5", "1234567.5"),
        ("number", "12,34,567", "1234567"),
        ("number", "0.1234567890123456789012345678901234567%", "0.001234567890123456789012345678901234567"),
        ("number", "3:20", "200"),
        ("duration", "26:03:20", "93800"),
        ("duration", "3.5 min", "210"),
        ("duration", "1h 3m 20s", "3800"),
        ("duration", "250ms", "1/4"),
        ("time", "12:05 AM", "300"),
        ("time", "1:05:09 pm", "47109"),
        ("time", "2024-03-01 8:30:00.25", "30600.25"),
    ],
)
def test_cells_are_exact(read, kind, cell, value):
    sheet = read(f"x\tnote\n{cell}\tn\n", [Column("x", kind=kind)])
    assert Fraction(sheet.exact("x")[0]) == Fraction(value)
    assert sheet.numbers("x")[0] == float(Fraction(value))


@pytest.mark.parametrize(
    "cell",
    ["", "n/a", "NaN", "#DIV/0!", "1_000", "10²", "1.2.3", "3:75", "1/0", "12 34", "5 kg", "1e999", "1e-999"],
)
def test_a_bad_cell_names_its_row_and_column(read, cell):
    with pytest.raises(InputError, match=r"row 4, column 2 \('X'\)"):
        read(f"note,X\na,1\n\nb,{cell}\n", ONE).numbers("x")


def test_empty_cells_can_have_a_default(read):
    sheet = read("note,x\na,\nb,inf\n", ONE)
    assert sheet.numbers("x", default=7).tolist() == [7, float("inf")]
    assert sheet.records({})[0]["x"] is None


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [("x;y\n1.234;1\n", 1.234, 1234), ("x\ty\n1,234\t1\n", 1234, 1.234), ('x,y\n"1,234",1\n', 1234, 1.234)],
)
def test_an_ambiguous_mark_is_refused_until_settled(read, content, point, comma):
    with pytest.raises(InputError, match=r"row 2, column 1.*--decimal"):
        read(content, ONE).numbers("x")
    assert read(content, ONE, decimal="point").numbers("x")[0] == point
    assert read(content, ONE, decimal="comma").numbers("x")[0] == comma


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("x,y\n1.234,1\n", 1.234),
        ("x;y\n1.234;1\n0,5;1\n", 1234),
        ("x;y\n1.234;1\n0.125;1\n", 1.234),
        ("x;y\n1.234;2,5\n", 1234),
        ("x;y\n1,234;1\n1,234,567;1\n", 1234),
        ("x\n1,5\n", 1.5),
    ],
)
def test_other_cells_settle_the_mark(read, content, value):
    assert read(content, ONE).numbers("x")[0] == value


def test_a_date_is_no_evidence_of_a_decimal_point(read):
    with pytest.raises(InputError, match="ambiguous"):
        read("day;x\n1.3;1.234\n", ONE).numbers("x")


def test_two_marks_in_a_column_are_refused(read):
    with pytest.raises(InputError, match=r"row 3.*decimal point"):
        read("x;y\n1.5;1\n2,5;1\n", ONE).numbers("x")


def test_hours_or_minutes(read):
    columns = [Column("start", kind="time", clock=None), Column("aht", kind="duration")]
    with pytest.raises(InputError, match=r"row 2, column 1.*--clock start=h:mm"):
        read("start,aht\n8:30,3:20\n", columns).numbers("start")
    sheet = read("start,aht\n8:30,3:20\n", columns, clock=["start=h:mm"])
    assert (sheet.numbers("start")[0], sheet.numbers("aht")[0]) == (30600, 200)
    assert read("start (hh:mm),aht\n8:30,3:20\n", columns).numbers("start")[0] == 30600
    assert read("start,aht (hours)\n1,3:20\n", columns).numbers("aht")[0] == 12000


def test_units_in_headings(read):
    sheet = read("calls (%),AHT [min]\n80,3.5\n5%,3:20\n")
    assert sheet.numbers("calls").tolist() == [0.8, 0.05]
    assert sheet.numbers("handling_time").tolist() == [210, 200]
    assert sheet.in_seconds("handling_time")
    with pytest.raises(InputError, match="ambiguous under a heading in %"):
        read("x %\n0.8\n", ONE).numbers("x")


def test_dates_cross_midnight_and_zones(read):
    columns = [Column("t", kind="time")]
    times = read("t\n2024-02-29T23:59:30Z\n2024-03-01T01:00:15+01:00\n", columns).numbers("t")
    assert times[1] - times[0] == 45
    for mixed in ("2024-03-01 08:00\n12", "12\n2024-03-01 08:00", "2024-03-01 08:00\n2024-03-01 09:00Z"):
        with pytest.raises(InputError, match="date"):
            read(f"t\n{mixed}\n", columns).numbers("t")
    with pytest.raises(InputError, match="day and month"):
        read("t\n01/02/2024 08:00\n", columns).numbers("t")


def test_headings_that_differ_only_in_case(read):
    sheet = read("L,l,μ\n1,2,3\n", [Column("l"), Column("L"), Column("mu")])
    assert [sheet.numbers(name)[0] for name in ("l", "L", "mu")] == [2, 1, 3]


def test_missing_and_repeated_columns(read):
    with pytest.raises(InputError, match=r"no column calls.*'offered'.*--column calls=HEADING"):
        read("offered;aht\n1;2\n")
    assert read("offered;aht\n1;2\n", column=["calls=Offered"]).numbers("calls")[0] == 1
    with pytest.raises(InputError, match=r"columns 1 .* and 3 .*--column calls=3"):
        read("calls,aht,Calls\n1,2,3\n")
    assert read("calls,aht,Calls\n1,2,3\n", column=["calls=3"]).numbers("calls")[0] == 3
    assert "y" not in read("x\n1\n", [Column("x"), Column("y", required=False)])


@pytest.mark.parametrize("content", ["1,2\n3,4\n", "a,b\n1,2\n3,4\n", "1,0;2,0\n3,0;4,0\n", "1 2\n3 4\n"])
def test_columns_by_number_lose_no_row(read, content):
    sheet = read(content, column=["calls=1", "aht=2"])
    assert sheet.numbers("calls").tolist() == [1, 3]
    assert sheet.numbers("handling_time").tolist() == [2, 4]


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n20\n",
        "1,5\n20\n",
        "Talk time\n1.5\n20\n",
        "Log\n\nDauer\n1,5\n20,0\n",
        "id,service\n1,1.5\n2,20\n",
    ],
)
def test_a_sole_column(read, content):
    assert read(content, SOLE).numbers("service").tolist() == [1.5, 20]


@pytest.mark.parametrize(
    "content", ["1,30\n2,45\n", "id,talk\n1,30\n2,45\n", "1;30\n2;45\n", "1 300\n2 450\n"]
)
def test_two_columns_are_not_taken_for_one(read, content):
    with pytest.raises(InputError, match="--column service="):
        read(content, SOLE)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("Forecast\nx\n1\n", "skipped row 1"),
        ("n,x\na,1\nTotal,1\n", "left out row 3"),
        ("x,n\n1\n", "row 2 has fewer cells"),
        ('x,n\n1,"a\n2,b"\n', "look like rows"),
        ("x,n\n1,é\n".encode("cp1252"), "cp1252"),
    ],
)
def test_nothing_is_skipped_or_guessed_silently(read, content, note):
    with pytest.warns(UserWarning, match=note):
        assert len(read(content, ONE)) == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("x\n", "no rows"),
        ("x,y\n1,5,2\n", "row 2 has 3 cells"),
        ('x,y\n1,a\n2,"b\n3,c\n', "row 3: a quotation mark"),
        (b"PK\x03\x04...", "save the sheet as CSV"),
        ("x\n1\n".encode("utf-16")[:-1], "not utf-16"),
    ],
)
def test_broken_files(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, ONE)


def test_unreadable_paths_and_options(read, tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="Cannot read"):
            read_sheet(path, ONE)
    for option in ({"encoding": "hex"}, {"decimal": "x"}, {"separator": "ab"}, {"clock": ["y=h:mm"]}):
        with pytest.raises(InputError, match=f"--{next(iter(option))}"):
            read("x\n1\n", ONE, **option)


@pytest.mark.parametrize(("page", "word"), [("cp1251", "Москва"), ("gbk", "北京"), ("cp932", "トウキョウ")])
def test_an_unclear_code_page_gives_numbers_but_no_text(read, page, word):
    content = f"site,x\n{word},2\n".encode(page)
    assert read(content, ONE).numbers("x")[0] == 2
    with pytest.raises(InputError, match=f"{page} gives '{word}'.*--encoding"):
        read(content, ONE).records({})
    assert read(content, ONE, encoding=page).records({}) == [{"site": word, "x": 2}]


def test_limits(read, monkeypatch):
    with pytest.raises(LimitError, match="columns"):
        read("x" + "," * 20_000 + "\n1\n", ONE)
    with pytest.raises(LimitError, match="a cell is longer"):
        read("x,y\n1," + "a" * 200_000, ONE)
    monkeypatch.setattr(files_layout, "MAX_ROWS", 3)
    with pytest.raises(LimitError, match="3 rows"):
        read("x\n1\n2\n3\n4\n", ONE)
    monkeypatch.setattr(files_decoding, "MAX_BYTES", 3)
    with pytest.raises(LimitError, match="3 bytes"):
        read("x\n12\n", ONE)


def from_bytes(data, columns):
    real = sys.stdin
    sys.stdin = io.TextIOWrapper(io.BytesIO(data))
    try:
        with warnings.catch_warnings(action="ignore"):
            return read_sheet("-", columns)
    finally:
        sys.stdin = real


PIECES = [
    *'x,;\t|\n\r" .:%-/e0159é\0',
    "sep=;",
    "Total",
    "min",
    "inf",
    "```",
    "2024-03-01 ",
    "pm",
    "(%)",
    "9" * 400,
]
near_tables = st.builds(
    lambda head, pieces, encoding: (head + "".join(pieces)).encode(encoding),
    st.sampled_from(["", "x\n", "x,y\n", "y;x (min)\n1;", "x %\n"]),
    st.lists(st.sampled_from(PIECES), max_size=12),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)


@settings(max_examples=600)
@given(near_tables | st.binary(max_size=60), st.sampled_from(["number", "duration", "time"]), st.booleans())
def test_any_bytes_give_a_result_or_a_clear_error(data, kind, sole):
    try:
        sheet = from_bytes(data, [Column("x", kind=kind, sole=sole)])
        doubles, texts = sheet.numbers("x").tolist(), sheet.exact("x")
        records = sheet.records({})
    except QsymError as error:
        assert str(error).startswith("standard input")
    else:
        assert len(records) == len(sheet) > 0
        assert doubles == [float(text) if "inf" in text else float(Fraction(text)) for text in texts]


@given(
    st.lists(st.decimals(-(10**9), 10**9, places=2), min_size=1), st.sampled_from([",.", ".,", " ,", "'."])
)
def test_grouped_numbers_read_back(values, marks):
    cells = (f"{value:,}".translate(str.maketrans(",.", marks)) for value in values)
    sheet = from_bytes(("y;x\n" + "".join(f"a;{cell}\n" for cell in cells)).encode(), ONE)
    assert list(map(Fraction, sheet.exact("x"))) == list(map(Fraction, values))


def test_a_single_column_may_end_each_row_with_a_separator(read):
    assert read("61.5,\n200.25,\n45,\n", SOLE).numbers("service").tolist() == [61.5, 200.25, 45]


def test_the_first_value_of_a_single_column_is_never_lost_silently(read):
    with pytest.raises(InputError, match="row 1, column 1: 'n/a' is not a number"):
        read("n/a\n2\n3\n", SOLE)
    with pytest.warns(UserWarning, match=r"row 1 \('about 61.5'\) was read as the heading"):
        assert read("about 61.5\n2\n3\n", SOLE).numbers("service").tolist() == [2, 3]
