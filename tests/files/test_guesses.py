from fractions import Fraction

import numpy
import pytest
from flint import arb

from precorbits.errors import InputError
from precorbits.files.guesses import guess_points

XY = ("x", "y")
POINTS = [{"x": Fraction(1, 10), "y": Fraction(-1, 2)}, {"x": Fraction(3, 4), "y": Fraction(2)}]
XS = [{"x": point["x"]} for point in POINTS]


def table(tmp_path, text, variables=XY):
    path = tmp_path / "guess.csv"
    path.write_text(text, encoding="utf-8")
    return guess_points(str(path), variables)


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n0.1,-0.5\n0.75,2\n",
        "0.1, -0.5\n0.75, 2",
        "Orbit 55/89, x and y\n\n,\nY,X\n-0.5,0.1\n\n2,0.75\n,\n",
        "Points in x y\n0.1 -0.5\n0.75 2\n",
        '"n","x","y","note"\n0,"0.1","-0.5","a, b"\n1,0.75,2,\n',
        ",x,y\n0,0.1,-0.5\n1,0.75,2\n",
        "     x    y\n0  0.1 -0.5\n1  0.75  2\n",
        "1 0.1 -0.5\n2 0.75 2\n",
        "sep=;\nx;y;\n0,1;-0,5;\n0,75;2;\n",
        "0,1;−0,5\n0,75;2\n",
        "0,1 -0,5\n0,75 2\n",
        'x,y\n"0,1","-0,5"\n"0,75",2\n',
        "x (mod 1)\ty_n\n1D-1\t-.5\n3/4\t+2.\n",
        "# y x\n-5.0e-01 1.0e-01\n# more\n2 0.75\n",
        "# y,x\n-0.5 0.1\n2 0.75\n",
        "# y x\n1 -0.5 0.1\n2 2 0.75\n",
        "# x is an angle\n0.1 -0.5\n0.75 2\n",
        "# x and y\n1 0.1 -0.5\n2 0.75 2\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    assert table(tmp_path, text) == POINTS


@pytest.mark.parametrize(
    "text", ["x\n0.1\n0.75", "0.1\n0.75", "X\n0,1\n0,75", "n,x\n0,0.1\n1,0.75", "0,1;\n0,75;"]
)
def test_x_alone(tmp_path, text):
    assert table(tmp_path, text) == XS


def test_long_decimals_are_exact(tmp_path):
    (point,) = table(tmp_path, "x\n0." + "3" * 5000)
    assert point["x"] == Fraction(10**5000 // 3, 10**5000)


def test_letter_case_tells_variables_apart_where_it_must(tmp_path):
    assert table(tmp_path, "P,theta,p\n1,2,3", ("θ", "p", "P")) == [{"θ": 2, "p": 3, "P": 1}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n0,75", "Line 1.*decimal comma"),
        ("0 0.1\n1 0.75", "Line 1.*index"),
        ("x,y\n0,1,-0,5", "Line 2.*4 cells"),
        ("x,y\n0.1,0.2\n0.3", "Line 3.*1 cells"),
        ("x,y\n0.1,\n0.3,0.4", "Line 2.*'' for y"),
        ("x,y\nnan,nan\n0.3,0.4", "Line 2.*'nan' for x"),
        ("x,y\n0.1,0.2\n\nx,y\n0.3,0.4", "Line 4"),
        ("x,y\n#N/A,0.2\n0.3,0.4", "Line 2.*'#N/A' for x"),
        ("x,y\n0.3,0.4\n#DIV/0!,0.2", "Line 3.*not a number"),
        ("x\n#VALUE!\n0.2", "Line 2"),
        ("0.1,oops\n0.3,0.4", "Line 1"),
        ("oops,0.1\n0.3,0.4", "Line 1"),
        ("p,q\n0.3,0.4", "Line 1.*header"),
        ("x;y\n1,234;0.5", "Line 2.*mixes"),
        ("x,X\n1,2", "Line 1.*two columns"),
        ("n,y\n1,2", "Line 1.*no column for x"),
        ("0.1 0.2 0.3", "Line 1.*3 numbers"),
        ("x\n1e999999999\n1", "Line 2"),
        ("x,y", "No rows"),
    ],
)
def test_what_is_ambiguous_or_damaged_names_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, text)


@pytest.mark.parametrize(
    "guess",
    [
        *("0.1,-0.5", "(0.1, −1/2)", "0,1; -0,5", "0.1 -0.5", "y=-0.5,x=0.1", "(1)/10,-(0.5)"),
        *((0.1, -0.5), ["1/10", arb(-0.5)], numpy.array([0.1, -0.5]), {"y": -0.5, "x": 0.1}),
    ],
)
def test_one_point(guess):
    assert guess_points(guess, XY) == POINTS[:1]


def test_many_points():
    assert guess_points(numpy.array([[0.1, -0.5], [0.75, 2]]), XY) == POINTS
    assert guess_points(POINTS, XY) == POINTS
    assert guess_points([[0.1], [0.75]], XY) == XS
    assert guess_points([0.1, 0.75, 0.1], XY) == [*XS, XS[0]]


def test_an_irrational_guess_is_near():
    assert abs(guess_points("sqrt(2),0", XY)[0]["x"] ** 2 - 2) < Fraction(1, 10**300)


@pytest.mark.parametrize(
    ("guess", "message"),
    [
        ("absent.csv", "does not exist"),
        ("runs/2/a,b.csv", "does not exist"),
        ("0,1,0,5", "has 4"),
        ("0.1,", "empty"),
        ([], "one point or more"),
        ([[1, 2], [1]], "same length"),
        ([0.1, float("nan")], "not a finite"),
        (numpy.zeros((2, 5)), "has 5"),
        ({0.1, 0.2}, "not set"),
        (None, "not NoneType"),
    ],
)
def test_bad_guesses(guess, message):
    with pytest.raises(InputError, match=message):
        guess_points(guess, XY)
