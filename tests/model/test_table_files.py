"""Files as people save them give the curve of a clean one, and damaged ones say where they are damaged."""

import sys
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy as sp

from symsweep import ModelError, SymsweepWarning, tabulated
from symsweep.model.tables import text

pytestmark = pytest.mark.filterwarnings("error::symsweep.SymsweepWarning")
x = sp.Symbol("x", real=True)
POINTS = [(0.0, 1200.5), (0.25, 1100.25), (1.0, -950.125), (1.5, 990.0), (3.0, 1500.75)]
NAMES = ("x", "radius")


def rows(pattern, points=POINTS):
    return "".join(pattern.format(*point) + "\n" for point in points)


def with_commas(content):
    return content.translate(str.maketrans(".,", ",."))


CLEAN = "x,radius\n" + rows("{},{}")
NAMED = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").upper().encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": ("D\xfcse;\r\n;\r\nx;radius\r\n" + with_commas(rows("{};{}\r"))).encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "end-of-file mark": CLEAN + "\x1a",
    "separator hint": "sep=;\nx;radius\n" + rows("{};{}"),
    "bars": "| x | radius |\n|---|---|\n" + rows("| {} | {} |"),
    "padded": "# contour\n#   x   radius\n" + rows("  {:.6E}   {:.9E}"),
    "uneven tabs": "x\tradius\n" + rows("{}\t{}", POINTS[:2]) + rows("{}\t\t{}", POINTS[2:]),
    "fortran": "x radius\n" + rows("{:.6E} {:.9E}").replace("E", "D"),
    "spaces after commas": "x, radius\n" + rows("{:.3f}, {}"),
    "spaces and decimal commas": "x radius\n" + with_commas(rows("{} {}")),
    "quoted decimal commas": '"x","radius"\n' + with_commas(rows('"{}"."{}"')),
    "grouped": "x,radius\n" + rows('{},"{:,}"'),
    "grouped by points": "x;radius\n" + with_commas(rows("{};{:,}")),
    "grouped by spaces": "x;radius\n" + rows("{};{:,}").replace(",", "\u202f").replace(".", ","),
    "typeset minus": CLEAN.replace("-", "\u2212"),
    "full-width digits": CLEAN.replace("1", "\uff11"),
    "units in the header": "X [m],Radius (mm)\n" + rows("{},{}"),
    "units in a padded header": "x (m)  radius (mm)\n" + rows("{}  {}"),
    "row of units": "Rig 4, run 12\n\nx,radius\nm,mm\n" + rows("{},{}"),
    "settings above": "gamma,1.4\nx,radius\n" + rows("{},{}"),
    "trailing separators": "x,radius,\n" + rows("{},{},") + ",,\n",
    "text column": "part,x,radius\n" + rows('"wall, upper",{},{}'),
    "remarks": "x radius\n" + rows("{} {} # seen 2 times") + "End of data\n",
    "totals below": "part,x,radius\n" + rows("wall,{},{}") + "Total:,5.75,3841.375\nmean,1.15,768.275\n",
    "line breaks in a cell": "x,radius,note\n" + rows('{},{},"wet,\n\n3,4\nsays ""Rig 2"""'),
    "line breaks in two cells": "a,x,radius,b\n" + rows('"one\ntwo",{},{},"three\n"'),
    "line break in the header": '"x\n(m)","radius\n(mm)"\n' + rows("{},{}"),
    "inches and ditto marks": "x,radius,pipe,soil\n" + rows('{},{},5" steel,"'),
    "index of pandas": ",x,radius\n" + "".join(f"{k},{a},{b}\n" for k, (a, b) in enumerate(POINTS)),
    "index of a selection": ",x,radius\n" + "".join(f"{k * k},{a},{b}\n" for k, (a, b) in enumerate(POINTS)),
    "shape above the header": "5 2\nx radius\n" + rows("{} {}"),
    "columns swapped": "radius,x\n" + rows("{1},{0}"),
    "reversed": "x,radius\n" + rows("{},{}", POINTS[::-1]),
    "segments": "x,radius\n" + rows("{},{}", POINTS[:1:-1]) + "x,radius\n" + rows("{},{}", POINTS[:3]),
}
BARE = {
    "no header": rows("{},{}"),
    "count above": "Contour\n5\n" + rows("{} {}"),
    "shape above": "5 2\n" + rows("{} {}"),
    "shape, columns first": "# contour\n2,5\n" + rows("{},{}"),
    "years for names": "station,1999\n" + rows("{},{}"),
}


def points_of(curve):
    table = curve.args[0]
    return np.column_stack((table.knots, table.value(0, table.knots)))


@pytest.fixture
def read(tmp_path):
    def points(content, columns=None, **options):
        path = tmp_path / "contour.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return points_of(tabulated(path, x, columns=columns, kind="linear", **options))

    return points


@pytest.mark.parametrize("form", [*NAMED, *BARE])
def test_forms_give_the_same_points(read, form):
    content = (NAMED | BARE)[form]
    np.testing.assert_allclose(read(content), POINTS, rtol=1e-15)
    np.testing.assert_allclose(read(content, NAMES if form in NAMED else (0, -1)), POINTS, rtol=1e-15)


def test_columns_are_chosen_among_many(read):
    content = ",radius,gap,x\n" + rows("7,{1},,{0}", POINTS[:1]) + rows("8,{1},2,{0}", POINTS[1:])
    np.testing.assert_allclose(read(content, NAMES), POINTS)
    np.testing.assert_allclose(read(content.replace(",", "\t"), (3, "RADIUS")), POINTS)
    with pytest.raises(ModelError, match=r"4 numeric columns.*columns="):
        read(content)


def test_three_decimals_before_a_separating_comma_are_not_thousands(read):
    np.testing.assert_allclose(read("1.000, 2\n1.015, 3\n1.030, 5\n"), [(1, 2), (1.015, 3), (1.03, 5)])


def test_one_column_settles_the_decimal_mark_of_the_other(read):
    np.testing.assert_allclose(read("500;0,5\n1.000;0,25\n"), [(500, 0.5), (1000, 0.25)])
    np.testing.assert_allclose(read("0,5;1,250\n1;1,375\n"), [(0.5, 1.25), (1, 1.375)])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,r\n0,1\n1,#REF!\n2,3\n", "line 3: '#REF!' is not a number"),
        ("x,r\n0,1\n#REF!,2\n2,3\n", "line 3: '#REF!' is not a number"),
        ("x,r\n0,1\n#N/A,2\n2,3\n", "line 3: '#N/A' is not a number"),
        ("x,r\n0,1\n#####,2\n2,3\n", "line 3: '#####' is not a number"),
        ("x,r\n0,nan\n1,2\n2,3\n", "line 2: 'nan' is not a number"),
        ("x,r\n0,1\n1,2\nnan,nan\n", "line 4: 'nan' is not a number"),
        ("x,r\n0,1\n1,\n2,3\n", "line 3: a value is missing"),
        ("x,r\n0,1\n1,2\n2", "line 4: a value is missing"),
        ("x,r\n0,1\n1,1e999\n", "line 3: 1e999 is too large"),
        ("x,r\n0,1\n1,2\nEnd,3\n", "line 4: 'End' is not a number"),
        ("x,r\n0 m,1 m\n1 m,2 m\n", "line 2: expected two columns of plain numbers"),
        ("x,r\n0,1.5\n1,2,5\n2,3.5\n", "line 3: there are 3 cells"),
        ("x,r\n0,0,1,5\n0,5,2,5\n", "line 2: there are 4 cells under 2 names"),
        ("x;r\n0;1,5\n1;2.5\n", "line 3: '2.5' has a decimal point"),
        ("x;r\n0;1,5\n1;1.375\n", "line 3: '1.375' is ambiguous"),
        ("x;r\n1;1,250\n2;1,375\n", "line 2: '1,250' is ambiguous"),
        ("x;r\n500;1\n1.000;2\n", "line 3: '1.000' is ambiguous"),
        ("x,r\n0,1\n1,2\n1,2.5\n2,3\n", "lines 3 and 4: there are two values at 1"),
        (
            rows("{},{}", [(k, 1) for k in range(6)] + [(4.5 - k, -1) for k in range(5)]),
            "lines 6 and 7: the curve turns back at 5",
        ),
        ("x,r\n0,1\n", "at least two points"),
        ("x,r\n", "holds no data"),
        ("", "holds no data"),
        (b"PK\x03\x04rest", "Save the sheet as CSV"),
        (b"x,r\n0,1\n\0\1\2", "line 3: this is binary data"),
    ],
)
def test_damage_is_located(read, content, message):
    with pytest.raises(ModelError, match=r"contour\.csv") as error:
        read(content)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        (CLEAN, ("x", "radios"), "Did you mean 'radius'"),
        (CLEAN, ("x", "radius [m]"), "there is no column"),
        (CLEAN, (0, 2), "no column 2"),
        (CLEAN, (0, "x"), "twice"),
        (CLEAN, "radius", "must be a pair"),
        (BARE["no header"], NAMES, "no header"),
        ("x,radius [m],radius [in]\n" + rows("{0},{1},{1}"), NAMES, "both match"),
        ("x gap radius\n0 1 2\n1 3\n2 4 5\n", (0, 1), "line 3: there are 2 cells"),
    ],
)
def test_wrong_columns(read, content, columns, message):
    with pytest.raises(ModelError, match=message):
        read(content, columns)


def test_size_limits(read, tmp_path):
    with pytest.raises(ModelError, match="limit of 1,000,000 rows"):
        read("0,1\n" * 1_100_000)
    with pytest.raises(ModelError, match="line 1 is longer than the limit"):
        read("1," * 20_000)
    with (tmp_path / "large.csv").open("wb") as large:
        large.truncate(text.MAX_BYTES + 1)
    with pytest.raises(ModelError, match="limit of 100 MB"):
        tabulated(tmp_path / "large.csv", x)


def test_paths_that_are_no_files(tmp_path):
    with pytest.raises(ModelError, match=r"gone\.csv does not exist"):
        tabulated(tmp_path / "gone.csv", x)
    with pytest.raises(ModelError, match="is a folder"):
        tabulated(tmp_path, x)


def test_a_first_point_that_looks_like_the_shape_is_kept(read):
    falling = "3 2\n2 5\n1 7\n0 8\n"
    assert len(read("x z\n" + falling)) == 4
    with pytest.warns(SymsweepWarning, match="line 1: 3 2 was read as a point"):
        assert len(read(falling)) == 4


def test_numbers_can_name_columns(read):
    years = "station,2019,2021\nm,m,m\n" + rows("{0},7,{1}")
    np.testing.assert_allclose(read(years, ("station", "2021")), POINTS)
    np.testing.assert_allclose(read("T,0.5,10\n" + rows("{0},{1},7"), ("T", "0.5")), POINTS)
    with pytest.raises(ModelError, match="3 numeric columns: station, 2019, 2021"):
        read(years)
    with pytest.raises(ModelError, match="line 1: 'oops' is not a number"):
        read("oops,1\n1,2\n2,3\n")


def test_decimal_settles_an_ambiguous_mark(read):
    content = "x;r\n1;2,125\n2;4,500\n"
    with pytest.raises(ModelError, match='decimal=","'):
        read(content)
    np.testing.assert_allclose(read(content, decimal=","), [(1, 2.125), (2, 4.5)])
    np.testing.assert_allclose(read(content, decimal="."), [(1, 2125), (2, 4500)])
    np.testing.assert_allclose(read("0;1,5\n1;1.375\n", decimal=","), [(0, 1.5), (1, 1375)])
    with pytest.raises(ModelError, match=r"line 2: '2.5' is no number with a decimal comma"):
        read("0;1,5\n1;2.5\n", decimal=",")


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1253", ("\u03b8\u03ad\u03c3\u03b7", "\u03cd\u03c8\u03bf\u03c2")),
        ("shift_jis", ("\u8ddd\u96e2", "\u6a19\u9ad8")),
    ],
)
def test_encoding_gives_the_names(read, encoding, names):
    content = (",".join(names) + "\n" + rows("{},{}")).encode(encoding)
    np.testing.assert_allclose(read(content, names, encoding=encoding), POINTS)
    with pytest.raises(ModelError, match="encoding="):
        read(content, names)
    with pytest.raises(ModelError, match="line 1: this is not utf-8 text"):
        read(content, encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"decimal": ";"}, "decimal is"), ({"encoding": "klingon"}, "no encoding"), ({"sheet": 0}, "no sheets")],
)
def test_wrong_options(read, options, message):
    with pytest.raises(ModelError, match=message):
        read(CLEAN, **options)


@pytest.mark.parametrize(
    ("positions", "place"),
    [
        ([0, 4, 7, 5, 9, 12], "4 and 5: the position turns back from 7 to 5"),
        ([12, 9, 5, 7, 4, 0], "4 and 5: the position turns back from 5 to 7"),
        ([0, 1, 2, 6, 5, 4, 3, 7, 8, 9, 10, 11], "5 and 6"),
        ([0, 1, 2, 30, 4, 5, 6], "5 and 6"),
        ([0, 2, 4, 6, 1, 3, 5], "5 and 6"),
        ([1, 2, 3, 4, 0], "5 and 6"),
        ([0, 0, 1, 1, 3, 3, 2, 2, 4, 4], "7 and 8"),
    ],
)
def test_rows_out_of_order_are_sorted_with_a_warning(read, positions, place):
    with pytest.warns(SymsweepWarning, match=f"contour.csv, lines {place}") as caught:
        found = read("x,r\n" + rows("{},{}", [(k, k) for k in positions]))
    assert [each.filename for each in caught] == [__file__]
    np.testing.assert_allclose(found[:, 1], np.unique(positions))
    with pytest.warns(SymsweepWarning, match=f"indices {int(place[0]) - 2} and"):
        tabulated((positions, positions), x)


@pytest.mark.parametrize("joints", [0, 1])
def test_whole_segments_come_in_any_order_without_a_warning(joints):
    random = np.random.default_rng(5)
    for _ in range(200):
        cuts = np.cumsum([0, *random.integers(1 if joints else 10, 14, size=random.integers(2, 6))])
        segments = [np.arange(a, b + joints)[:: random.choice([1, -1])] for a, b in pairwise(cuts)]
        positions = np.concatenate([segments[k] for k in random.permutation(len(segments))])
        assert len(points_of(tabulated((positions, positions), x))) == cuts[-1] + joints


@pytest.fixture
def workbook(tmp_path):
    def saved(**sheets):
        book = openpyxl.Workbook()
        book.active.append(["Read me first"])
        for name, lines in sheets.items():
            sheet = book.create_sheet(name)
            for line in lines:
                sheet.append(line)
        book.save(tmp_path / "survey.xlsx")
        return tmp_path / "survey.xlsx"

    return saved


def test_a_workbook_is_read_like_a_text_file(workbook):
    lines = [["Survey"], [], [None, "x [m]", "radius", "note"], *([None, *point] for point in POINTS)]
    np.testing.assert_allclose(points_of(tabulated(workbook(Wall=lines), x)), POINTS, rtol=1e-14)
    both = workbook(Bed=[(0, 1.125), (1, 2.375)], Wall=lines)
    with pytest.raises(ModelError, match=r"sheets Bed, Wall\. Choose one, as in sheet='Bed'"):
        tabulated(both, x)
    np.testing.assert_allclose(points_of(tabulated(both, x, sheet="wall", columns=NAMES)), POINTS, rtol=1e-14)
    np.testing.assert_allclose(points_of(tabulated(both, x, sheet=1, decimal=",")), [(0, 1.125), (1, 2.375)])
    with pytest.raises(ModelError, match="Did you mean 'Wall'"):
        tabulated(both, x, sheet="Well")


@pytest.mark.parametrize(
    ("last", "message"),
    [((3, "#DIV/0!"), "is not a number"), ((3, None), "missing"), (("=A3+1", "=B3"), "has no value")],
)
def test_a_faulty_cell_of_a_workbook_is_located(workbook, last, message):
    with pytest.raises(ModelError, match=f"survey.xlsx, line 4: .*{message}"):
        tabulated(workbook(Bed=[(0, 1), (1, 2), (2, 2), last]), x)


def test_a_damaged_workbook_and_a_missing_reader_are_named(workbook, monkeypatch):
    path = workbook(Bed=POINTS)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ModelError, match="is damaged"):
        tabulated(path, x)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ModelError, match="pip install openpyxl"):
        tabulated(path, x)


FRAME = pd.DataFrame(POINTS, columns=["x (m)", "radius"])


@pytest.mark.parametrize(
    ("data", "columns"),
    [
        (FRAME, None),
        (FRAME.assign(part="wall").iloc[:, ::-1], None),
        (FRAME.assign(gap=1.0).convert_dtypes(), NAMES),
        (FRAME.assign(gap=1.0), (0, -2)),
        (FRAME.assign(gap=1.0).set_index("x (m)"), NAMES),
        (FRAME.set_index("x (m)").radius, None),
        (FRAME.rename(columns={"radius": 2024}).assign(gap=1.0), ("x", 2024)),
    ],
)
def test_a_frame_gives_the_same_points(data, columns):
    np.testing.assert_allclose(points_of(tabulated(data, x, columns=columns)), POINTS, rtol=1e-14)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (FRAME.assign(gap=1.0), {}, "columns="),
        (FRAME.assign(gap=1.0).set_index("x (m)"), {}, "columns="),
        (FRAME.radius, {}, "columns="),
        (FRAME, {"columns": ("x", "radios")}, "Did you mean 'radius'"),
        (FRAME.assign(part="wall"), {"columns": ("x", "part")}, "real numbers"),
        (FRAME.assign(day=pd.Timestamp(0)), {"columns": ("day", "x")}, "real numbers"),
        (FRAME.where(FRAME != 990), {}, "index 3"),
        (FRAME, {"decimal": ","}, "only with a file"),
    ],
)
def test_wrong_frames(data, options, message):
    with pytest.raises(ModelError, match=message):
        tabulated(data, x, **options)
