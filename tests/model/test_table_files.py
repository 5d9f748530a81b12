"""Files as people save them give the curve of a clean one, and damaged ones say where they are damaged."""

import numpy as np
import pytest
import sympy as sp

from symsweep import ModelError, tabulated
from symsweep.model.tables import text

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
    "columns swapped": "radius,x\n" + rows("{1},{0}"),
    "reversed": "x,radius\n" + rows("{},{}", POINTS[::-1]),
    "segments": "x,radius\n" + rows("{},{}", POINTS[:1:-1]) + "x,radius\n" + rows("{},{}", POINTS[:3]),
}
BARE = {"no header": rows("{},{}"), "count above": "Contour\n5\n" + rows("{} {}")}


@pytest.fixture
def read(tmp_path):
    def points(content, columns=None):
        path = tmp_path / "contour.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        table = tabulated(path, x, columns=columns, kind="linear").args[0]
        return np.column_stack((table.knots, table.value(0, table.knots)))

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
