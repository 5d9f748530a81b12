"""Systems that the package has never seen, on each path of the compiler."""

import numpy as np
import pytest
import sympy as sp

from symsweep import Model, ModelError, SolveError, generate

from .systems import (
    EULER,
    GAMMA,
    SHALLOW,
    UNIT_SQUARE,
    E,
    captured,
    expansion,
    h,
    oblique_shock,
    p,
    rho,
    rise,
    slip,
    stream,
    u,
    v,
    x,
    y,
)


def test_isentropic_gas_needs_newtons_method(backend):
    exponent = sp.Symbol("gamma", positive=True)
    pressure, wall = rho**exponent / exponent, -x * rise(15)
    model = Model(
        state=[rho, u, v],
        conserved=[rho, rho * u, rho * v],
        flux={
            x: [rho * u, rho * u**2 + pressure, rho * u * v],
            y: [rho * v, rho * u * v, rho * v**2 + pressure],
        },
        domain={x: (0, 1), y: (wall, 1)},
        boundary={"left": {rho: 1, u: 2.5, v: 0}, "bottom": slip(wall)},
        parameters={exponent: GAMMA},
    )
    assert "inverse_x(" not in generate(model, backend=backend)
    density = captured(model, grid=(80, 80), backend=backend)(0.9, -0.2)["rho"]
    assert density**GAMMA == pytest.approx(expansion(2.5, 15), rel=2e-3)


def test_a_nonlinear_elastic_bar_under_impact(backend):
    """Strain and velocity against time. A compression of a stiffening bar is one shock."""
    strain, time = sp.symbols("strain t", real=True)
    model = Model(
        state=[strain, v],
        flux={x: [-v, -strain - strain**3], time: [strain, v]},
        domain={x: (0, 1), time: (0, 0.5)},
        boundary={"bottom": {strain: -0.5, v: 0}, "left": {v: 0.5 * np.sqrt(2.75)}},
    )
    solution = captured(model, grid=(200, 50), backend=backend)
    # From strain -1/2 to -1 the stress changes by 11/8, so the shock's speed is the root of 11/4.
    shock = 0.5 * np.sqrt(2.75)
    assert solution([0.2, shock - 0.03, shock + 0.03], 0.5)["strain"] == pytest.approx(
        [-1, -1, -0.5], rel=2e-3
    )


def test_slopes_with_no_closed_form(backend):
    """This matrix's characteristic cubic does not factor. Each eigenvector is carried at its own slope."""
    matrix = np.array([[1, 2, 0], [2, 0, 1], [0, 1, -1]])
    state = sp.symbols("a b c", real=True)
    model = Model(
        state=state,
        flux={x: state, y: sp.Matrix(matrix) * sp.Matrix(state)},
        domain={x: (0, 0.2), y: (-1.5, 1.5)},
        boundary={"left": dict(zip(state, (sp.exp(-20 * y**2), 0, 0), strict=True))},
    )
    assert "real_eigenvalues" in generate(model, backend=backend)
    slopes, vectors = np.linalg.eigh(matrix)
    heights = np.linspace(-1, 1, 21)
    exact = vectors @ (vectors[0, :, None] * np.exp(-20 * (heights - 0.2 * slopes[:, None]) ** 2))
    found = captured(model, grid=(20, 150), order=5, backend=backend)(0.2, heights)
    assert np.array([*found.values()]) == pytest.approx(exact, abs=5e-5)


@pytest.fixture(scope="module")
def five_fields():
    state, slopes = sp.symbols("q:5", real=True), sp.symbols("c:5", real=True)
    model = Model(
        state=state,
        flux={x: state, y: [c * q for c, q in zip(slopes, state, strict=True)]},
        domain=UNIT_SQUARE,
        boundary={"left": dict.fromkeys(state, 1)},
        parameters=dict(zip(slopes, range(5), strict=True)),
    )
    routines = {}
    exec(generate(model), routines)
    return routines


@pytest.mark.parametrize(
    "slopes", [(-2, -1, 0, 1, 3), (-2, -2 + 1e-9, 0, 1, 1 + 1e-9), (-1, -1e-9, 0, 1e-9, 1)]
)
def test_each_field_carries_its_own_part_unless_slopes_meet(five_fields, slopes):
    """Then the one nearest the middle carries the parts of all that meet."""
    change = np.arange(1.0, 6)
    parts = five_fields["split_x"](0, 0, np.zeros(5), slopes, change, slopes)
    owners = [min(np.flatnonzero(np.isclose(slopes, own)), key=lambda k: abs(k - 2)) for own in slopes]
    assert parts == pytest.approx(np.eye(5)[:, owners] * change, abs=1e-7)


@pytest.fixture(scope="module")
def waves_that_start_from_rest():
    """One wave of three moves by `push / 2` in all, and decays by `exp(-drag / 9)`. It leaves b at zero."""
    state, (push, drag) = sp.Matrix(sp.symbols("a b c", real=True)), sp.symbols("push drag", real=True)
    waves = sp.Matrix([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    return Model(
        state=list(state),
        flux={x: state, y: push * x * waves * sp.diag(1, 0, -1) * waves.inv() * state},
        source=-drag * x**8 * state,
        domain={x: (0, 1), y: (-2, 2)},
        boundary={"left": dict(zip(state, waves[:, 0] * sp.exp(-10 * y**2), strict=True))},
        parameters={push: 1, drag: 0},
    )


@pytest.mark.parametrize(
    ("order", "push", "drag", "error"), [(2, 1, 0, 6e-3), (5, 1, 0, 2e-5), (5, 0.01, 45, 2e-3)]
)
def test_slopes_and_a_source_that_grow_within_a_step(
    backend, waves_that_start_from_rest, order, push, drag, error
):
    options = {"parameters": {"push": push, "drag": drag}, "grid": (4, 200), "order": order}
    heights = np.linspace(-1, 1, 41)
    found = captured(waves_that_start_from_rest, backend=backend, **options)(1, heights)["a"]
    assert found * np.exp(drag / 9) == pytest.approx(np.exp(-10 * (heights - push / 2) ** 2), abs=error)


@pytest.fixture(scope="module")
def conserved_in_si_units():
    mx, my, angle = sp.symbols("m_x m_y angle", real=True)
    energy, mach = sp.symbols("E mach_in", positive=True)
    pressure, wall = 0.4 * (energy - (mx**2 + my**2) / (2 * rho)), x * sp.tan(sp.pi * angle / 180)
    inflow = {
        pressure: 101325,
        pressure / (287 * rho): 288,
        mx / sp.sqrt(GAMMA * pressure * rho): mach,
        my: 0,
    }
    return Model(
        state=[rho, mx, my, energy],
        flux={
            x: [mx, mx**2 / rho + pressure, mx * my / rho, mx / rho * (energy + pressure)],
            y: [my, mx * my / rho, my**2 / rho + pressure, my / rho * (energy + pressure)],
        },
        domain={x: (0, 0.1), y: (wall, 0.15)},
        boundary={"left": inflow, "bottom": {my - mx * wall.diff(x): 0}},
        parameters={mach: 2.5, angle: 15},
        assume=[pressure > 0],
        outputs={"p": pressure},
    )


@pytest.mark.parametrize(("mach", "angle"), [(2.5, 15), (10, 25), (1.2, -40)])
def test_conserved_variables(backend, conserved_in_si_units, mach, angle):
    """Mach 10 hits the wall faster than sound. At Mach 1.2 the wall is over 90 degrees from the fan."""
    parameters = {"mach_in": mach, "angle": angle}
    solution = captured(conserved_in_si_units, parameters=parameters, grid=(64, 100), backend=backend)
    ratio = oblique_shock(mach, angle)[1] if angle > 0 else expansion(mach, -angle)
    assert solution(0.1, 0.1 * rise(angle) + 0.002)["p"] == pytest.approx(101325 * ratio, rel=5e-3)
    assert solution.ignored == []


def test_a_chute_with_friction_reaches_its_normal_depth_or_chokes(backend):
    bed = sp.Symbol("bed", positive=True)
    drag = 0.004 * sp.sqrt(u**2 + v**2) / h ** sp.Rational(1, 3)
    model = Model(
        **SHALLOW,
        source=[0, h * bed - drag * u, -drag * v],
        domain={x: (0, 400), y: (0, 200)},
        boundary={"left": {h: 0.3, h * u: 0.6, v: 0}, "bottom": {v: 0}, "top": {v: 0}},
        parameters={bed: 0.02},
    )
    depth = captured(model, grid=(40, 64), backend=backend)(400, 50)["h"]
    assert depth == pytest.approx((0.004 * 0.6**2 / 0.02) ** 0.3, rel=1e-5)
    with pytest.raises(SolveError, match="subsonic along x"):
        captured(model, parameters={bed: 0.001}, grid=(40, 64), backend=backend)


def test_a_flux_weighted_by_the_radius():
    """Uniform flow along an axis with no condition on it. The source balances the growing weight."""
    weighted = {along: [y * each for each in flux] for along, flux in SHALLOW["flux"].items()}
    model = Model(
        **SHALLOW | {"flux": weighted},
        source=[0, 0, h**2 / 2],
        domain={x: (0, 1), y: (0, 1)},
        boundary={"left": {h: 1, u: 2, v: 0}, "top": {v: 0}},
    )
    assert captured(model, grid=(8, 64), backend="numpy").grid["h"] == pytest.approx(1, abs=1e-13)
    with pytest.raises(ModelError, match="flux vanishes, as it does on the bottom"):
        captured(model, order=5, backend="numpy")


def test_a_decaying_species_in_a_radial_flow_from_an_axis(backend):
    """A source flow from x = -10. Its Mach number follows from the area, and the axis is singular."""
    share, wall = sp.Symbol("share", nonnegative=True), 1 + x / 10
    radius = sp.sqrt((x + 10) ** 2 + y**2)
    carried = rho * share
    model = Model(
        state=[*EULER["state"], share],
        conserved=[*EULER["conserved"], carried],
        flux={x: [*EULER["flux"][x], carried * u], y: [*EULER["flux"][y], carried * v]},
        source=[-v / y * each for each in (rho, rho * u, rho * v, E + p)] + [-carried * (v / y + u / 5)],
        domain={x: (0, 5), y: (0, wall)},
        boundary={
            "left": stream(3 * (x + 10) / radius, 3 * y / radius) | {share: 1},
            "bottom": {v: 0},
            "top": slip(wall),
        },
        outputs=EULER["outputs"],
    )
    axis = captured(model, grid=(25, 24), order=5, backend=backend)(5, 0)
    area = (1 + 0.2 * axis["mach"] ** 2) ** 3 / axis["mach"] / (2.8**3 / 3)
    assert area == pytest.approx(1.5**2, rel=5e-3)
    assert axis["share"] == pytest.approx(np.exp(-1), rel=1e-4)
