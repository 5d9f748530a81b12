"""Summaries, plots and files show where a model has steps."""

from functools import cache

import pytest
import sympy as sp

from symsweep import Model, generate, read, solve
from tests.line.canals import canal, x


@cache
def over_a_drop():
    """The flow chokes at the edge of the drop."""
    (solution,) = solve(canal(200, bed=-1.3 * sp.Heaviside(x - 100), inflow=2 * sp.DiracDelta(x - 50)))
    return solution


def test_a_summary_has_both_sides_of_each_step():
    lines = str(over_a_drop()).splitlines()
    assert "  steps at x = 50, 100" in lines
    rows = [line.rsplit(maxsplit=4) for line in lines[-8:-3]]
    sides = ["left of step", "right of step"]
    assert [row[0].strip() for row in rows] == [*sides, sides[0], "sonic point", sides[1]]
    assert [float(row[3]) for row in rows] == [10, 12, 12, 12, 12]


def test_a_plot_marks_the_steps_and_draws_outputs_on_their_own_side():
    figure = over_a_drop().plot("level")
    curve, *others = figure.axes[0].lines
    assert [line.get_xdata()[0] for line in others if line.get_label() == "step"] == [50, 100]
    assert [text.get_text() for text in figure.legends[0].texts].count("step") == 1
    critical = (12**2 / (9.81 * 25)) ** (1 / 3)
    assert curve.get_ydata()[curve.get_xdata() == 100][0] == pytest.approx(critical - 0.1)


def test_a_plot_of_an_endless_domain_ends_where_nothing_more_is_to_be_seen():
    u = sp.Symbol("u", real=True)
    model = Model(
        state=u, flux={x: u}, source=1 / (1 + x**2), domain={x: (-sp.oo, sp.oo)}, boundary={"left": {u: 0}}
    )
    low, high = solve(model)[0].plot().axes[0].get_xlim()
    assert 30 < min(-low, high) <= max(-low, high) < 1000


@pytest.mark.parametrize("ending", ["json", "nc"])
def test_files_keep_the_steps(ending, tmp_path):
    over_a_drop().save(path := tmp_path / f"drop.{ending}")
    assert str(read(path)[0]) == str(over_a_drop())


def test_generated_code_says_that_its_coordinate_is_another():
    assert "in a coordinate s" in generate(canal(200, bed=-sp.Heaviside(x - 100)))
