import zipfile
from datetime import datetime, time

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.errors import InputError
from agent.parsing.table import read_table

CLEAN = [["Flow (m³/h)", "Head (m)"], ["0", "41.5"], ["1250.5", "-3.25"], ["1300", "2.125"]]
NUMBERS = [[0, 41.5], [1250.5, -3.25], [1300, 2.125]]


def numbers(path, *names, **options):
    table = read_table(path, **options)
    columns = [table.find(name) for name in names or ("flow (m3/h)", "head")]
    return [[table.number(row.cells[column.index], column) for column in columns] for row in table.rows()]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return save


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return save


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|,"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    cell=st.sampled_from(["{}", '"{}"', " {} "]),
    above=st.sampled_from([[], [["Pump test"], []], [["# Site", "North"], ["Speed", "1485"]]]),
    unit_row=st.booleans(),
    trailing=st.booleans(),
)
@settings(max_examples=150)
def test_any_usual_way_to_save_gives_the_same_numbers(
    tmp_path, encoding, marks, ending, cell, above, unit_row, trailing
):
    headings = [["Flow", "Head"], ["m³/h", "[m]"]] if unit_row else CLEAN[:1]
    rows = above + headings + [[each.replace(".", marks[1]) for each in row] for row in CLEAN[1:]]
    lines = (marks[0].join([*map(cell.format, row), *[""] * trailing]) for row in rows)
    (tmp_path / "t.csv").write_bytes(ending.join(lines).encode(encoding))
    assert numbers(tmp_path / "t.csv") == NUMBERS


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\nFlow (m3/h);Head\n0;41,5\n1.250,5;−3,25\n1.300;2,125\n",
        'Flow (m3/h),Head\n0,41.5\n"1,250.5",(3.25)\n"1,300",2.125\n',
        "Flow (m3/h)   Head (m)\n     0     41.5\n1250.5    -3.25\n  1300    2.125\n",
        "Flow[m3/h] Head\n0 41.5\n1250.5 -3.25\n1300 2.125\n",
        '"Flow\n(m3/h)","Head, m"\n0,41.5 m\n\n,\n1250.5,-3.25m\n1300,2.125 m\n\x1a',
        "# Flow (m3/h),Head,Remark\n0,41.5,a;b;c;d\n1250.5,-3.25,e;f;g;h\n1300,2.125,i;j;k;l\n",
    ],
)
def test_layouts(saved, text):
    assert numbers(saved(text)) == NUMBERS


def test_a_row_of_groups_tells_like_headings_apart(saved):
    path = saved("Pump 1,,Pump 2,\nFlow,Head,Flow,Head\n1,2,3,4\n")
    assert numbers(path, "Pump 2 Head", "Pump 1 Flow") == [[4, 1]]
    with pytest.raises(InputError, match="columns 1 and 3"):
        numbers(path, "Flow")


def test_a_column_in_another_unit_is_not_the_one_asked_for(saved):
    assert read_table(saved("Flow (l/s),Head\n1,2\n")).find("Flow (m3/h)") is None


@pytest.mark.parametrize(
    ("heading", "encoding"), [("Уровень", "cp1251"), ("水位", "cp932"), ("Höhe", "cp850")]
)
def test_the_expected_headings_tell_the_code_page(saved, heading, encoding):
    assert numbers(saved(f"n;{heading}\n1;2,5\n", encoding), heading, known=heading.__eq__) == [[2.5]]


def test_a_comma_that_nothing_settles_is_refused_and_an_option_settles_it(saved):
    path = saved("a\tb\n1,234\t5\n")
    with pytest.raises(InputError, match="--decimal"):
        numbers(path, "a")
    assert numbers(path, "a", decimal=",") + numbers(path, "a", decimal=".") == [[1.234], [1234]]


def test_the_decimal_mark_is_settled_however_far_down(saved):
    assert numbers(saved("a\tb\n" + "1,234\t5\n" * 2000 + "1\t0,5\n"), "a")[0] == [1.234]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("1,2\n3,4\n", "no row of headings"),
        ("a,b\n1,2\n3,5,4,5\n", "line 3 has more cells"),
        ('a,b\n1,2\n3,"4\n5,6\n7,8\n', "line 3: a quote is not closed"),
        ("a" * 2_000_000, "is it a table"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_read_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        list(read_table(saved(text)).rows())


def test_a_workbook_is_read_from_the_sheet_with_the_table(workbook):
    rows = [["Report"], [], [None, "Flow", "Head"], [None, "m3/h", "m"], *([None, *row] for row in NUMBERS)]
    path = workbook(Notes=[["Exported by the historian"]], Data=rows)
    assert numbers(path) == NUMBERS
    with pytest.raises(InputError, match="Notes, Data"):
        read_table(path, sheet="Other")


def test_a_workbook_s_dates_and_percentages_are_what_it_shows(workbook):
    path = workbook(Data=[["Day", "Time", "Valve (%)"], [datetime(2024, 11, 15), time(13, 5), 0.4]])
    book = openpyxl.load_workbook(path)
    book["Data"]["C2"].number_format = "0%"
    book.save(path)
    assert next(read_table(path).rows()).cells[:2] == [datetime(2024, 11, 15), "13:05:00"]
    assert numbers(path, "Valve") == [[40]]


def test_a_workbook_that_would_unpack_to_too_much_is_refused(workbook):
    path = workbook(Data=CLEAN)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", b" " * 30_000_000)
    with pytest.raises(InputError, match="would unpack to 30 MB"):
        read_table(path)


def test_a_damaged_or_old_workbook_is_named(workbook):
    path = workbook(Data=CLEAN)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="not a readable xlsx"):
        read_table(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    with pytest.raises(InputError, match="xls workbook"):
        read_table(path)
