"""The parts of the 1D solver, one by one."""

import numpy as np
import pytest
import sympy as sp

from symsweep import load, solve
from symsweep.codegen.driver import kernels_for
from symsweep.model.declaration import equations_of
from symsweep.runtime.line.algebra import null_vectors
from symsweep.runtime.line.bvp.jacobian import Rows
from symsweep.runtime.line.bvp.linear import shortest_step
from symsweep.runtime.line.bvp.mesh import Profile
from symsweep.runtime.line.bvp.newton import moved, newton, newton_step
from symsweep.runtime.line.events.critical import Kind, departure
from symsweep.runtime.line.events.shocks import hugoniot_states
from symsweep.runtime.line.nodes import STATE, WAY, X, table
from symsweep.runtime.line.problem.ends import End
from symsweep.runtime.line.problem.law import Law
from symsweep.runtime.line.search.zeros import zeros
from symsweep.runtime.line.segments.collocation import condensed
from symsweep.runtime.line.segments.sweeps import sweep
from symsweep.solution import record_of
from tests.line.laws import G, exactly, scalar, u, x

GAIN, FORCE, STEP = sp.symbols("gain force step", real=True)


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def law_of(model, backend, **values):
    equations = equations_of(model)
    defaults = {
        symbol.name: value for symbol, value in zip(equations.parameters, equations.defaults, strict=True)
    }
    return Law(kernels_for(equations, [float(each) for each in (defaults | values).values()], backend))


def linear_source(backend, **values):
    """(u^2 / 2)_x = gain u + force x + step sign(x), whose slopes m at the origin solve m^2 = gain m +
    force."""
    source = GAIN * u + FORCE * x + STEP * sp.sign(x)
    model = scalar(u**2 / 2, source, (-1, 1), parameters={GAIN: 0, FORCE: 0, STEP: 0})
    return law_of(model, backend, **values)


def leaving(law):
    return departure(law, np.zeros(2), np.zeros((1, 2)), np.array([-1.0, 1.0]))


@pytest.mark.parametrize(
    ("gain", "force", "kind", "slope"),
    [
        (1, 2, Kind.SADDLE, 2),
        (3, -2, Kind.REPELLING, 2),
        (-3, -2, Kind.ATTRACTING, None),
        (1, -2, Kind.NONE, None),
    ],
)
def test_critical_points_are_classified_by_their_slopes(backend, gain, force, kind, slope):
    found = leaving(linear_source(backend, gain=gain, force=force))
    assert list(found.kind) == [kind, kind]
    if slope is None:
        assert np.isnan(found.states).all()
    else:
        assert found.states[0] / found.x == exactly([slope, slope], 1e-9)


def test_branches_leave_a_kink_as_square_roots(backend):
    found = leaving(linear_source(backend, step=2))
    assert found.states[0] == pytest.approx(np.sign(found.x) * np.sqrt(4 * np.abs(found.x)), rel=1e-9)
    assert np.isnan(leaving(linear_source(backend, step=-2)).states).all()


@pytest.mark.parametrize("name", ["macdonald", "table_nozzle", "dissociating_nozzle"])
def test_generated_derivatives_are_those_of_the_flux_and_the_source(backend, name):
    law = law_of(load(name), backend)
    point = np.append(law.sizes * 0.9, law.start + 0.413 * (law.end - law.start))
    steps = 1e-6 * np.append(law.sizes, law.end - law.start)

    def values(at):
        return np.array([law.evaluate(each, at[-1], at[:-1]) for each in ("flux", "source")])

    differences = [(values(point + step) - values(point - step)) / 2 for step in np.diag(steps)]
    terms = law.evaluate("linearised", point[-1], point[:-1])
    assert terms[..., 0] == pytest.approx(values(point), rel=1e-12)
    assert terms[..., 1:] * steps == pytest.approx(np.stack(differences, axis=-1), rel=1e-6, abs=1e-14)


def profile_of(name, backend, **options):
    return record_of(solve(load(name), backend=backend, **options)[0]).steady.profile


def disturbed(profile, size):
    """With its states, and its shocks and saddles, moved smoothly."""
    mesh, length = profile.mesh, profile.x[-1] - profile.x[0]
    moves = np.zeros(len(profile.x))
    moves[mesh.events[profile.arrangement.is_free]] = 0.3 * size * length
    dx = np.interp(profile.x, profile.x[mesh.is_anchor], moves[mesh.is_anchor])
    factors = size * np.arange(1, len(profile.w) + 1)
    return Profile(
        mesh, profile.x + dx, (profile.w.T * (1 + factors)).T, (profile.stages.T * (1 + factors)).T
    )


@pytest.mark.parametrize(
    ("name", "options"), [("nozzle", {}), ("bump", {}), ("duct", {"grid": 40, "order": 4})]
)
def test_one_newton_step_squares_the_error(backend, name, options):
    """It can only if every block of the Jacobian is right."""
    exact = profile_of(name, backend, **options)

    def error_after_a_step(size):
        start = disturbed(exact, size)
        after = moved(start, newton_step(start).changes, 1.0)
        return max(np.abs(after.w / exact.w - 1).max(), np.abs(after.x - exact.x).max())

    coarse, fine = error_after_a_step(1e-4), error_after_a_step(1e-5)
    assert fine < 1e-7
    assert coarse / fine == pytest.approx(100, rel=0.1)


def test_newton_converges_from_a_poor_guess(backend):
    exact = profile_of("duct", backend)
    found = newton(disturbed(exact, 0.15), 1e-10).profile
    assert found.x[found.mesh.events] == exactly([0, 0.603704583253002, 0.603704583253002, 1])


@pytest.mark.parametrize("size", [20, 2000])
@pytest.mark.parametrize("is_singular", [False, True])
def test_the_rank_of_a_system_is_computed_whatever_its_size(size, is_singular):
    """Differences along a chain, closed by its first value, or by one more difference that they imply."""
    chain = Rows(
        np.arange(size - 1)[:, None] + [0, 1], np.tile([-1.0, 1.0], (size - 1, 1)), -np.ones(size - 1)
    )
    closing = Rows(
        np.array([[0, size - 1]]), np.array([[-1.0, is_singular]]), np.array([(1.0 - size) * is_singular])
    )
    found = shortest_step([chain, closing], size)
    assert found.change == exactly(np.arange(size) - is_singular * (size - 1) / 2, 1e-6 * size)
    assert (found.null is not None) == is_singular
    assert not is_singular or np.ptp(found.null) < 1e-6 * np.abs(found.null).max()


def test_zeros_are_found_in_close_pairs_and_beside_where_a_function_is_undefined():
    def function(owners, t):
        return np.where(owners == 0, (t - 0.52) ** 2 - 1e-8, np.sqrt(t - 0.33) - 1e-3)

    owners, t = np.repeat([0, 1], 11), np.tile(np.linspace(0, 1, 11), 2)
    found = zeros(function, owners, t, function(owners, t), resolution=1e-7, borders=True)
    assert (list(found.owners), list(found.rising)) == ([0, 0, 1], [False, True, True])
    assert found.t == exactly([0.5199, 0.5201, 0.330001], 1e-9)


def test_a_stiff_sweep_turns_implicit(backend):
    law = law_of(scalar(u, 1e9 * (sp.sin(x) - u) + sp.cos(x), (0, 3), left=1), backend)
    nodes = sweep(law, table(0.0, np.ones((1, 1))), 3.0)[0]
    assert (nodes[WAY, -1], nodes[X, -1]) == (2, 3)
    assert nodes.shape[1] < 200
    assert nodes[STATE, -1] == exactly([np.sin(3)])


@pytest.fixture
def both():
    """The bump's law, on each back end."""
    from symsweep.codegen.toolchain import find_compiler

    if find_compiler() is None:
        pytest.skip("no C compiler")
    return [law_of(load("bump"), backend) for backend in ("numpy", "c")]


def test_both_back_ends_sweep_alike(both):
    starts = table(np.array([0.0, 0.0, 25.0]), np.array([[0.5, 0.3, 0.05], [0.18] * 3]))
    a, b = (sweep(law, starts, np.array([25.0, 25.0, 0.0])) for law in both)
    assert list(a.endings) == list(b.endings)
    assert a.last[X] == exactly(b.last[X], 1e-5)
    assert a.last[:, [0, 2]] == exactly(b.last[:, [0, 2]], 1e-10)


def test_both_back_ends_project_and_trace_alike(both):
    ends = [End(law, 0) for law in both]
    assert ends[0].states == pytest.approx(ends[1].states, rel=1e-12)
    a, b = (end.equations.traced(np.zeros(1), ends[0].states[:, :1]).states for end in ends)
    assert a == pytest.approx(b, rel=1e-9)
    assert a[1] == exactly([0.18] * a.shape[1])


def test_both_back_ends_jump_alike(both):
    depths = np.array([0.02, 0.1])
    conjugates = depths / 2 * (np.sqrt(1 + 8 * 0.18**2 / (G * depths**3)) - 1)
    for law in both:
        assert hugoniot_states(law, np.zeros(2), np.array([depths, [0.18] * 2]), 0)[0, 0] == exactly(
            conjugates
        )


def test_both_back_ends_collocate_alike(both):
    profile = disturbed(profile_of("bump", "numpy"), 1e-3)
    mesh, weights = profile.mesh, both[0].weights(profile.points, profile.values)
    given = (
        mesh.rule,
        mesh.kinds,
        profile.points,
        profile.values,
        weights,
        np.zeros(len(mesh.kinds), dtype=bool),
        1e-3 * np.random.default_rng(0).normal(size=(*profile.points.shape, 2, 2, 3)),
    )
    for a, b in zip(*(condensed(law, *given) for law in both), strict=True):
        assert a == pytest.approx(b, rel=1e-7, abs=1e-11)


def test_null_vectors_are_found_however_close_to_singular_a_matrix_is():
    matrices = np.tile([[1.0, 0.5], [1.0, 0.5]], (400, 1, 1))
    matrices[:, 1, 1] += 2.0**-54 * np.arange(-200, 200)
    left, right = null_vectors(matrices)
    assert np.abs(left[:, None] @ matrices).max() < 1e-11
    assert np.abs(matrices @ right[..., None]).max() < 1e-11
