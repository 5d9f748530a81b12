import numpy as np
import pytest

import symsweep


def lines(axes, label):
    return [line.get_xydata() for line in axes.lines if line.get_label().startswith(label)]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_a_1d_plot_marks_the_shock_and_the_sonic_point():
    (solution,) = symsweep.solve(symsweep.load("nozzle"))
    panels = solution.plot().axes
    assert [(axes.get_xlabel(), axes.get_ylabel()) for axes in panels] == [
        ("x", name) for name in ("rho", "u", "p", "mach")
    ]
    (shock,), (curve,) = solution.shocks, lines(panels[-1], "steady state")
    jump = [[shock.x, shock.left["mach"]], [shock.x, shock.right["mach"]]]
    np.testing.assert_allclose(lines(panels[-1], "shock")[0], jump)
    np.testing.assert_allclose(curve[curve[:, 0] == shock.x], jump)
    np.testing.assert_allclose(lines(panels[-1], "sonic")[0], [[1.5, 1]], atol=1e-8)


def test_branches_run_past_the_shock(drag):
    (solution,) = symsweep.solve(drag)
    assert not lines(solution.plot().axes[0], "branch")
    x, u = lines(solution.plot(branches=True).axes[0], "branch")[0].T
    assert np.nanmax(x) > 0.9
    assert np.nanmax(abs(u - (1.25 - x))) < 1e-8


def test_a_2d_plot_has_the_field_and_its_shock_curves():
    (solution,) = symsweep.solve(symsweep.load("riemann.py"), grid=(12, 8))
    (axes,) = solution.plot().axes
    np.testing.assert_array_equal(axes.collections[0].get_array(), solution.grid["u"])
    x, y = axes.lines[0].get_data()
    np.testing.assert_allclose(x, 0.625 * y, atol=1e-9)
    titles = [axes.get_title() for axes in solution.plot(branches=True).axes]
    assert sum(title.startswith("branch") for title in titles) >= 2


def test_awkward_names_stay_text_in_plots_and_notebooks():
    model = symsweep.load("awkward.py")
    (solution,), result = symsweep.solve(model), symsweep.study(model, {"status": [1, 1.5]})
    for shown in (solution, result):
        # As mathematics, these names would fail to parse.
        shown.plot().savefig("picture.png", dpi=20)
        assert "&lt;i&gt;" in shown._repr_html_()
        assert "<i>" not in shown._repr_html_()


def test_reprs(drag):
    assert repr(symsweep.solve(drag)) == "[<Solution of 'drag': 1 shock at x = 0.375>]"
    result = symsweep.study(drag, {"a": [-1, 1, 1.5]})
    assert repr(result) == "<Study of drag: 2 steady states at 3 points, 1 without one>"


def test_the_bifurcation_diagram_dashes_what_is_unstable():
    densities = [2.0, 1.99, 2.01]
    result = symsweep.study(symsweep.load("wavy_duct"), {"rho_exit": densities}, max_shocks=1)
    curves = sorted(result.plot().axes[0].lines, key=lambda line: line.get_ydata()[0])
    assert [line.get_linestyle() for line in curves] == ["-", "--", "-", "--"]
    for line in curves:
        assert list(line.get_xdata()) == sorted(densities)
        assert np.ptp(line.get_ydata()) < 0.05


def test_the_diagram_passes_over_end_values_that_only_follow_the_parameter():
    figure = symsweep.study(symsweep.load("bump"), {"h_out": [0.3, 0.33, 0.36]}).plot()
    assert [axes.get_ylabel() for axes in figure.axes] == ["shock position x", "froude at the right end"]


def test_the_map_of_regimes_places_each_point(drag):
    figure = symsweep.study(drag, {"a": [3, -1, 1.25], "b": [-1.5, -1.4]}).plot()
    axes = figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("a", "b")
    regimes = np.array(legend(figure))[axes.collections[0].get_array()]
    assert regimes.tolist() == [["values not allowed", "1 shock", "no shock, right ignored"]] * 2


@pytest.mark.parametrize("values", [[1.25], [-1, -2]])
def test_a_study_of_one_point_or_of_failures_still_plots(drag, values):
    figure = symsweep.study(drag, {"a": values}).plot()
    assert legend(figure)[0] == ("1 shock" if values[0] > 0 else "values not allowed")
