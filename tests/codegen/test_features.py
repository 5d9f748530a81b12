"""`kernels.features`, against the known places and widths of features."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, SymsweepWarning, load, tabulated
from symsweep.codegen.driver import kernels_for
from symsweep.model.declaration import equations_of
from symsweep.model.features import features

x, y, u, c, w = sp.symbols("x y u c w", real=True)
z = (x - c) / w
SHAPES = {
    "tanh": sp.tanh,
    "erf": sp.erf,
    "atan": sp.atan,
    "gaussian": lambda z: sp.exp(-(z**2)),
    "scaled gaussian": lambda z: 10**100 * sp.exp(-230 - z**2),
    "super-gaussian": lambda z: sp.exp(-(z**8)),
    "lorentzian": lambda z: 1 / (1 + z**2),
    "logistic": lambda z: 1 / (1 + sp.exp(z)),
    "soliton": lambda z: sp.sech(z) ** 2,
    "rounded corner": lambda z: sp.sqrt(1 + z**2),
    "algebraic ramp": lambda z: z / sp.sqrt(1 + z**2),
    "faint ramp on a slope": lambda z: 1 / (2 + x + sp.tanh(z) / 10**8),
}


def positions(source, domain=(0, 1), **values):
    parameters = {sp.Symbol(name, real=True): value for name, value in values.items()}
    model = Model(state=u, flux={x: u}, source=u * source, domain={x: domain}, parameters=parameters)
    equations = equations_of(model)
    found = features(equations, equations.defaults, 0)
    assert np.all(np.diff([domain[0], *found, domain[1]]) > 0)
    return found


def assert_resolved(found, centre, width, domain=(0, 1)):
    """The intervals that come within a width of the centre are a few widths long."""
    edges = np.array([domain[0], *found, domain[1]])
    near = (edges[1:] > centre - width) & (edges[:-1] < centre + width)
    assert np.diff(edges)[near].max() < 16 * width


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("order", [0, 1])
def test_a_narrow_feature_gets_a_handful_of_positions(name, order):
    chance = np.random.default_rng(len(name))
    for width in (1e-3, 1e-7, 1e-12):
        for centre in (chance.uniform(0.1, 0.9), 0.5, 0, 1):
            found = positions(SHAPES[name](z).diff(x, order), c=centre, w=width)
            assert_resolved(found, centre, width)
            assert len(found) <= 30


def test_features_of_other_functions():
    found = positions(sp.exp(-(((sp.sin(x) - 0.5) / w) ** 2)), (0, 60), w=1e-9)
    for centre in np.add.outer(2 * np.pi * np.arange(10), [np.pi / 6, 5 * np.pi / 6]).ravel():
        assert_resolved(found, centre, 1e-9, (0, 60))
    found = positions(sp.tanh((sp.log(x) - 2) / w), (1e-3, 1e12), w=1e-6)
    assert_resolved(found, np.e**2, 1e-6 * np.e**2, (1e-3, 1e12))
    assert_resolved(positions(sp.sin(x) ** 10**8, (0, 3)), np.pi / 2, 1e-4, (0, 3))
    assert_resolved(positions(x / (x + w) ** 3, w=1e-9), 1e-9, 1e-9)


def test_features_in_the_pieces_of_a_piecewise():
    spike = sp.exp(-(z**2))
    for pieces in [
        ((0, x < 0.5), (spike, True)),
        ((spike, x <= 0.5), (1, True)),
        ((0, u < 0), (spike, True)),
    ]:
        found = positions(sp.Piecewise(*pieces), c=0.5, w=1e-9)
        assert np.abs(found - 0.5).min() < 4e-9
        assert_resolved(found, 0.5 + (2e-9 if pieces[0][0] == 0 else -2e-9), 1e-9)


def test_loose_bounds_do_not_hide_a_feature():
    found = positions(1 / sp.expand((x - sp.Rational(3, 7)) ** 2 + w**2), w=1e-6)
    assert_resolved(found, 3 / 7, 1e-6)
    assert len(found) <= 30


@pytest.mark.parametrize("kind", ["linear", "pchip", "cubic"])
def test_a_feature_of_a_long_table(kind):
    knots = np.linspace(0, 1, 100_000)
    curve = tabulated((knots, 1 + knots**2), x, kind=kind)
    assert_resolved(positions(sp.exp(-(((curve - 1.25) / w) ** 2)), w=1e-8), 0.5, 1e-8)
    assert positions(curve.diff(x) / curve).size == 0
    spike = tabulated((knots, np.arange(knots.size) == 61_234), x, kind=kind)
    found = positions(sp.Max(spike, 0.9))
    assert np.abs(found - knots[61_234]).min() < 3e-6


def test_a_wave_gets_positions_in_each_period():
    found = positions(sp.sin(2000 * sp.pi * x))
    assert np.diff([0, *found, 1]).max() < 0.6e-3
    assert len(found) < 4000


@pytest.mark.parametrize(
    "window",
    [
        lambda s: sp.Piecewise((1, s > 0), (0, True)),
        lambda s: sp.Piecewise((u, (s > 0) & (u > 0)), (0, True)),
        lambda s: sp.Max(s, 0),
        sp.Abs,
        sp.Heaviside,
    ],
)
def test_a_position_lies_in_each_narrow_window(window):
    found = positions(window(sp.sin(x) - 1 + w), (0, 20), w=1e-12)
    for centre in np.pi / 2 + 2 * np.pi * np.arange(3):
        assert np.abs(found - centre).min() < np.sqrt(2e-12)


@pytest.mark.parametrize(
    ("source", "domain", "most"),
    [
        (1 + 2.2 * (x - 1.5) ** 2 - x**5, (0, 3), 0),
        (1 / (1 + 2.2 * (x - 1.5) ** 2), (0, 3), 1),
        (sp.cos(2 * sp.pi * x), (0, 2), 4),
        (sp.exp(-((x - 4) ** 2)), (0, 10), 3),
        (1 / x**2 + sp.log(x) / sp.sqrt(x), (1e-3, 1e12), 0),
        (sp.sqrt(x * (1 - x)), (0, 1), 0),
        (sp.Piecewise((sp.sin(1 / (x - 0.3)), x > 0.8), (0, True)), (0, 1), 1),
        (sp.Max(sp.sin(x) ** 2, 1 - sp.cos(x) ** 2), (0, 1), 0),
        (sp.Abs(x - 0.3) ** 0.5 + sp.Piecewise((x, x < 0.6), (1, True)), (0, 1), 0),
    ],
)
def test_a_benign_formula_gets_few_positions(source, domain, most):
    assert len(positions(source, domain)) <= most


def test_endless_features_are_owned_up_to():
    with pytest.warns(SymsweepWarning, match="too many narrow features along x"):
        positions(sp.sin(1 / x), (1e-12, 1))


def test_walls_and_side_data_in_two_dimensions():
    model = Model(
        state=u,
        flux={x: u, y: u},
        source=sp.exp(-((x - 0.6) ** 2 + (y - 0.7) ** 2) * 10**12),
        domain={x: (0, 1), y: (sp.tanh((x - 0.2) * 10**7) / 10, 1)},
        boundary={
            "left": {u: 1 / (1 + ((y + x + 0.05) * 10**8) ** 2)},
            "top": {u: sp.erf((x - y / 2) * 10**9)},
        },
    )
    equations = equations_of(model)
    for centre, width in ((0.2, 1e-7), (0.5, 1e-9), (0.6, 1e-6)):
        assert_resolved(features(equations, (), 0), centre, width)
    for centre, width in ((-0.05, 1e-8), (0.7, 1e-6)):
        assert_resolved(features(equations, (), 1), centre, width, (-0.1, 1))


def test_kernels_search_again_only_for_parameters_that_matter(backend):
    k = sp.Symbol("k", real=True)
    parameters = {c: 0.5, w: 1e-6, k: 1}
    equations = equations_of(
        Model(state=u, flux={x: u + k * sp.tanh(z)}, domain={x: (0, 1)}, parameters=parameters)
    )
    first = kernels_for(equations, (0.5, 1e-6, 1), backend).features()
    assert kernels_for(equations, (0.5, 1e-6, 2), backend).features() is first
    assert_resolved(kernels_for(equations, (0.25, 1e-6, 2), backend).features(), 0.25, 1e-6)
    nozzle = equations_of(load("nozzle"))
    assert kernels_for(nozzle, nozzle.defaults, backend).features().size == 0
