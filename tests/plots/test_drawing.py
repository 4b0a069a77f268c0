"""What the figures promise. That every result can be drawn is in results/test_every_result.py."""

import dataclasses
import functools
from itertools import product

import matplotlib
import numpy as np
import pytest
from flint import arb
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import precorbits as po
from precorbits.plots import draw, labels, style, write_picture
from precorbits.plots.curve_names import name_ends
from precorbits.plots.figure import legend
from precorbits.plots.phase.background import view_of
from precorbits.plots.phase.manifolds import _wrapped
from precorbits.plots.scan import _rule
from precorbits.studies.follow.events import Event
from tests.test_stored_formats import released_results


@functools.cache
def pair():
    return po.find_orbits(po.load_map("standard", {"kappa": "0.9"}), "2/5", kind="both")


def drawn(result):
    return draw(result, Figure(layout="constrained").add_subplot())


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_new_figure_leaves_the_settings_alone():
    matplotlib.use("agg")
    before = dict(matplotlib.rcParams)
    axes = draw(pair())
    assert pyplot.gcf() is axes.figure and dict(matplotlib.rcParams) == before
    assert axes.get_title() == r"2 orbits of rotation 2/5, $\kappa$ = 0.9, standard map"
    pyplot.close(axes.figure)


def test_what_cannot_be_drawn():
    for result, axes in ((3, None), ([], None), (pair(), Figure().subplots(2))):
        with pytest.raises(po.InputError):
            draw(result, axes)


@pytest.mark.parametrize("name", [r"$\oops$", r"a\$b$", "50% ^_{", "two\nlines", "end\\"])
def test_a_name_stays_text(name):
    orbit = pair()[0]
    axes = drawn(dataclasses.replace(orbit, map=dataclasses.replace(orbit.map, name=name)))
    line, typeset = axes.title._preprocess_math(axes.get_title())
    glyphs = matplotlib.mathtext.MathTextParser("path").parse(line).glyphs
    shown = "".join(chr(glyph[2]) for glyph in glyphs).replace(" ", "")
    assert typeset and shown.endswith("".join(name.split()) + "map")


def test_names_and_values_are_typeset():
    assert [labels.symbol(name) for name in ("alpha", "x1")] == [r"$\alpha$", "$x_{1}$"]
    assert labels.value("-1/2..pi") == r"−1/2 to $\pi$"
    assert labels.value("[0; 2, 1, ...]") == "[0; 2, 1, ...]"


def test_a_long_formula_is_left_out_of_the_title():
    waves = " + ".join(f"cos({n}*x)/{100 * n**3}" for n in range(1, 13))
    axes = drawn(po.find_orbit(po.twist_map(potential=waves, mod="2*pi"), "0/1"))
    assert axes.get_title() == "Orbit of rotation 0/1"


def test_a_name_that_the_font_lacks_is_left_out_of_the_title():
    orbit = pair()[0]
    axes = drawn(dataclasses.replace(orbit, map=dataclasses.replace(orbit.map, name="標準")))
    assert axes.get_title() == r"Orbit of rotation 2/5, $\kappa$ = 0.9"


def test_an_orbit_near_the_angle_zero_is_not_cut():
    axes = drawn(po.find_orbit(po.load_map("standard", kappa=5), (0, 2), guess="0.18,0.36"))
    left, right = sorted(axes.lines[-1].get_xdata())
    assert axes.get_xlim() == (-0.5, 0.5) and left == pytest.approx(-right)
    assert drawn(pair()).get_xlim() == (0, 1)


def test_uneven_values_get_even_cells_and_their_own_ticks():
    ruler = Figure().add_subplot().xaxis
    assert list(_rule(ruler, np.array([-1, 0, 0.01, 3]))) == [0, 1, 2, 3]
    assert [text.get_text() for text in ruler.get_ticklabels()] == ["−1", "0", "0.01", "3"]


def test_stable_and_unstable_differ_in_grey():
    dark, light = (np.dot(to_rgb(c), (0.3, 0.59, 0.11)) for c in (style.STABLE, style.UNSTABLE))
    assert light - dark > 0.25
    words = ("elliptic", "hyperbolic", "inverse-hyperbolic", "elliptic-hyperbolic")
    marks = map(style.orbit_mark, words)
    assert len({(mark["marker"], mark.get("fillstyle")) for mark in marks}) == 4


@pytest.mark.parametrize("kind", ["pdf", "svg"])
def test_vector_files_are_small(kind, tmp_path):
    write_picture(pair(), tmp_path / f"a.{kind}")
    assert 10_000 < (tmp_path / f"a.{kind}").stat().st_size < 500_000


def test_many_orbits_are_counted_on_equal_scales():
    saddle = po.find_orbit(po.load_map("henon"), 2, guess="0.98,-0.14")
    axes = drawn([saddle] * 233)
    assert legend_of(axes) == ["saddle: 233 orbits"] and axes.get_aspect() == 1
    assert drawn(pair()).get_aspect() == "auto"


def test_a_line_is_cut_where_it_leaves_the_turn():
    line = _wrapped(np.array([[0.9, 0], [1.1, 2], [1.2, 3]]), np.zeros(2), np.array([1, 0]))
    expected = [[0.9, 0], [1.1, 2], [np.nan] * 2, [-0.1, 0], [0.1, 2], [0.2, 3]]
    np.testing.assert_allclose(line, expected)


def test_a_generating_functions_background_fills_the_window():
    owner = po.twist_map(generating="cosh(X - x) + cos(2*pi*x)/80")
    view = view_of(owner, np.array([[0, -1.0], [0.5, 2.0]]), 0.5)
    counts, _ = np.histogram(view.cloud[1], 8, view.limits[1])
    assert counts.min() > counts.max() / 10


@pytest.mark.parametrize(("starts", "side"), [((1, 2, 3), "right"), ((0, 0, 0), "left")])
def test_names_of_curves_that_meet_stay_apart_and_inside(starts, side):
    axes = Figure().add_subplot(ylim=(0, 4))
    name_ends(axes, {str(at): ((0, y), (1, 0)) for at, y in enumerate(starts)})
    heights = sorted(text.xyann[1] for text in axes.texts)
    assert {text.get_ha() for text in axes.texts} == {side}
    assert heights[0] > 0 and np.diff(heights).min() > 0.14


def test_a_legend_inside_avoids_the_marks_and_not_the_background():
    axes = Figure().add_subplot(xlim=(0, 1), ylim=(0, 1))
    axes.plot([0.1] * 9, [0.1] * 9, **style.BACKGROUND)
    axes.plot([0.1, 0.9, 0.9], [0.9, 0.9, 0.1], "o", label="orbit")
    legend(axes)
    box = axes.get_legend().get_window_extent().transformed(axes.transAxes.inverted())
    assert box.x1 < 0.5 and box.y1 < 0.5


def followed(rotation):
    rows = [
        po.Row(
            rotation=rotation,
            orbit=number,
            value=value,
            kind=kind,
            stability=stability,
            residue=arb(sign * size),
            events=(Event("stability", "1.5", ""),) * (value == "2" and sign > 0),
        )
        for number, kind, stability, sign in (
            (1, "minimizing", "hyperbolic", -1),
            (2, "minimax", "elliptic", 1),
        )
        for value, size in (("1", 0.1), ("2", 10))
    ]
    settings = {"vary": "kappa", "branch": False, "threshold": "0.25", "reoccurrences": ()}
    return drawn(po.Continuation(map=po.load_map("standard"), table=tuple(rows), **settings))


def test_follow_shows_kinds_signs_and_events():
    axes = followed("3/5")
    assert legend_of(axes)[:2] == ["3/5 minimizing", "3/5 minimax"]
    negative, positive = (line for line in axes.lines if line.get_linestyle() in ("-", "--"))
    assert (negative.get_linestyle(), positive.get_linestyle()) == ("--", "-")
    assert negative.get_color() == positive.get_color()
    (event,) = (line for line in axes.lines if line.get_label() == "change of stability")
    assert event.get_xydata()[0] == pytest.approx([1.5, 0])
    assert "threshold" in str(legend_of(axes)) and "thresh" not in str(legend_of(followed("0/1")))


def test_large_traces_keep_events_on_their_lines_and_periods_have_their_names():
    event = (Event("stability", "1.5", ""),)
    rows = tuple(
        po.Row(
            rotation=period,
            orbit=1,
            value=value,
            stability="saddle",
            trace=arb(trace),
            events=events,
        )
        for period, size in (("2", 10), ("4", 100))
        for value, trace, events in (("1", size, ()), ("2", 100 * size, event))
    )
    settings = {"vary": "a", "branch": False, "threshold": "0.25", "reoccurrences": ()}
    axes = drawn(po.Continuation(map=po.load_map("henon"), table=rows, **settings))
    marks = [line for line in axes.lines if line.get_label() == "change of stability"]
    assert [mark.get_ydata()[0] for mark in marks] == pytest.approx([100, 1000])
    assert [text.get_text() for text in axes.texts] == ["period 2", "period 4"]


def test_a_scan_has_error_bars():
    found = next(r for r in released_results()[0].values() if isinstance(r, po.CriticalSurface))
    (bars,) = drawn(found).collections
    heights = [np.ptp(segment[:, 1]) / 2 for segment in bars.get_segments()]
    assert sorted(heights) == pytest.approx(sorted(found.to_numpy("error").ravel()))


def test_a_surface_has_a_bar_for_the_error_of_each_cell():
    found = next(r for r in released_results()[0].values() if isinstance(r, po.CriticalSurface))
    grid = {"alpha": ("0", "1"), "beta": ("0.2", "0")}
    errors = dict(zip(product(*grid.values()), ("0.04", "0.01", "0.02", None), strict=True))
    cells = tuple(
        dataclasses.replace(found.cells[0], point=point, error=error)
        if error
        else po.Cell(point=point, status="failed")
        for point, error in errors.items()
    )
    axes = drawn(
        po.CriticalSurface(
            plan=dataclasses.replace(found.plan, axes=tuple(grid.items())), cells=cells
        )
    )
    bars = {
        tuple(bar.mean(axis=0).round(9)): np.ptp(bar[:, 1])
        for bar in axes.collections[1].get_segments()
    }
    assert bars == pytest.approx({(0, 0.2): 0.16, (0, 0): 0.04, (1, 0.2): 0.08})
    assert legend_of(axes) == ["errors, up to ±0.04", "failed"]
