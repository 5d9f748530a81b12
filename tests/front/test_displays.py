import numpy as np
import pytest
import sympy as sp
from matplotlib import pyplot

import symsweep
from symsweep.output.names import math_label
from tests.front.models import drag_shock


def lines(axes, label):
    return [line.get_xydata() for line in axes.lines if line.get_label().startswith(label)]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_a_1d_plot_marks_the_shock_and_the_sonic_point():
    (solution,) = symsweep.solve(symsweep.load("nozzle"))
    panels = solution.plot().axes
    assert [(axes.get_xlabel(), axes.get_ylabel()) for axes in panels] == [
        ("$x$", name) for name in (r"$\rho$", "$u$", "$p$", "mach")
    ]
    assert [axes.xaxis.label.get_visible() for axes in panels] == [False, False, True, True]
    assert panels[0].figure.get_suptitle() == "nozzle: 1 shock at $x$ = 2.105"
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
    assert [axes.get_ylabel() for axes in figure.axes] == ["shock position $x$", "froude at the right end"]


def test_the_map_of_regimes_places_each_point(drag):
    figure = symsweep.study(drag, {"a": [3, -1, 1.25], "b": [-1.5, -1.4]}).plot()
    axes = figure.axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$a$", "$b$")
    regimes = np.array(legend(figure))[axes.collections[0].get_array()]
    assert regimes.tolist() == [["values not allowed", "1 shock", "no shock, right ignored"]] * 2


@pytest.mark.parametrize("values", [[1.25], [-1, -2]])
def test_a_study_of_one_point_or_of_failures_still_plots(drag, values):
    figure = symsweep.study(drag, {"a": values}).plot()
    assert legend(figure)[0] == ("1 shock" if values[0] > 0 else "values not allowed")


def test_solutions_overlay_on_the_users_axes(drag):
    figure, ax = pyplot.subplots()
    ax.set_xlabel("station")
    symsweep.solve(drag)[0].plot("u", ax=ax)
    drawn = symsweep.solve(drag, parameters={"a": 1.5})[0].plot(names=drag.state, ax=ax, label="more", ls=":")
    curves, labels = ax.get_legend_handles_labels()
    assert (drawn, pyplot.get_fignums()) == (figure, [figure.number])
    assert labels == ["drag: 1 shock at $x$ = 0.375", "more"]
    assert [curve.get_ydata()[0] for curve in curves] == pytest.approx([1.25, 1.5])
    assert len({curve.get_color() for curve in curves}) == 2
    assert (ax.get_xlabel(), ax.get_ylabel(), figure.get_suptitle()) == ("station", "$u$", "")


def test_names_choose_the_panels(drag):
    (solution,) = symsweep.solve(drag)
    assert [axes.get_ylabel() for axes in solution.plot("energy").axes] == ["energy"]
    assert lines(solution.plot(True).axes[1], "branch")
    _, pair = pyplot.subplots(2)
    solution.plot(["energy", "u"], ax=pair)
    assert [axes.get_ylabel() for axes in pair] == ["energy", "$u$"]
    solution.plot(ax=(shared := pyplot.subplots()[1]))
    assert shared.get_legend_handles_labels()[1] == ["$u$", "energy"]


def test_a_wrong_plot_opens_no_figure(drag):
    (solution,), result = symsweep.solve(drag), symsweep.study(drag, {"a": [1]})
    for shown in (solution, result):
        with pytest.raises(symsweep.ModelError, match="Did you mean 'energy'"):
            shown.plot("enrgy")
        with pytest.raises(symsweep.ModelError, match="matplotlib axes"):
            shown.plot(ax="left")
    assert not pyplot.get_fignums()
    with pytest.raises(symsweep.ModelError, match="3 axes for u, energy"):
        solution.plot(ax=pyplot.subplots(3)[1])


def test_a_field_goes_on_the_users_axes_and_is_named_once():
    (solution,), (_, ax) = symsweep.solve(symsweep.load("wedge"), grid=16), pyplot.subplots()
    with pytest.raises(symsweep.ModelError, match="names="):
        solution.plot(ax=ax)
    solution.plot("p", ax=ax, cmap="magma")
    np.testing.assert_array_equal(ax.collections[0].get_array(), solution.grid["p"])
    assert (ax.get_title(), ax.collections[0].colorbar.ax.get_ylabel()) == ("", "$p$")
    (own,) = solution.plot("p").axes
    assert (own.get_title(), own.collections[0].colorbar.ax.get_ylabel()) == ("$p$", "")


def test_axes_are_logarithmic_where_the_data_spans_decades(drag):
    r, u = sp.symbols("r u", positive=True)
    model = symsweep.Model(state=u, flux={r: r * u}, domain={r: (1, 1e4)}, boundary={"left": {u: 1}})
    (axes,) = symsweep.solve(model)[0].plot().axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert symsweep.solve(symsweep.load("parker_wind"))[0].plot().axes[0].get_yscale() == "log"
    assert symsweep.solve(drag)[0].plot().axes[0].get_xscale() == "linear"
    for values, scale in (([0.1, 1, 10], "log"), ([0.01, 1, 2], "linear")):
        axes = symsweep.study(drag, {"a": values}).plot().axes[0]
        assert (axes.get_xscale(), axes.get_xlim()[0] > 0) == (scale, scale == "log")


def test_only_symbols_become_mathematics():
    names = ["p_exit", "T0", "\u03c1_in", "Omega", "shock_speed", "h'", "\u0436", "\u03bf"]
    labels = list(map(math_label, names))
    assert labels == [r"$p_{\mathrm{exit}}$", "$T_{0}$", r"${\rho}_{\mathrm{in}}$", r"$\Omega$", *names[4:]]
    pyplot.figure().suptitle(" ".join(labels)).figure.savefig("labels.png", dpi=20)


def test_studies_overlay_and_take_names(drag):
    _, ax = pyplot.subplots()
    for b in (-1.5, -1.25):
        symsweep.study(drag, {"a": [1, 1.5]}, parameters={"b": b}).plot(ax=ax, label=f"b = {b}")
    curves, labels = ax.get_legend_handles_labels()
    assert labels == ["b = -1.5", "b = -1.25"]
    assert [curve.get_ydata()[0] for curve in curves] == pytest.approx([drag_shock(1), drag_shock(1, -1.25)])
    figure = symsweep.study(drag, {"a": [1, 1.5]}).plot(["energy", "right_u"])
    assert [axes.get_ylabel() for axes in figure.axes] == ["energy at the left end", "$u$ at the right end"]
    figure = symsweep.study(drag, {"a": [1, 1.5], "b": [-1.5, -1.25]}).plot("shocks")
    np.testing.assert_allclose(figure.axes[0].collections[0].get_array(), [[0.25, 0.5], [0.375, 0.625]])


def test_print_gives_the_commands_table(drag, run):
    solutions = symsweep.solve(drag)
    assert isinstance(solutions, list)
    assert f"{solutions}\n" == f"{solutions[0]}\n" == run("solve drag.py").out
    assert "right of shock" in solutions._repr_html_()
    with pytest.raises(AttributeError, match=r"solutions\[0\].plot"):
        solutions.plot()
    solutions += symsweep.solve(drag, parameters={"a": 1})
    assert str(solutions) == repr(solutions)
