"""`derive`, `verify` and the notebook's display, on steps, interfaces and other special kinds of model."""

import pytest
import sympy as sp

from symsweep import Model, at, derive, left, right, tabulated, verify

x, u, q, E, phi = sp.symbols("x u q E phi", real=True)
h, rho, p, g, c = sp.symbols("h rho p g c", positive=True)
H = sp.Heaviside


def channel(width=sp.S.One, bed=sp.S.Zero, inflow=0, **more):
    return Model(
        state=[h, u],
        conserved=[width * h, width * h * u],
        flux={x: [width * h * u, width * (h * u**2 + g * h**2 / 2)]},
        source=[inflow, g * h**2 / 2 * width.diff(x) - g * width * h * bed.diff(x)],
        domain={x: (0, 100)},
        parameters={g: 9.81, c: 3},
        outputs={"c": c},
        **more,
    )


def gas(area):
    energy, s = p * 5 / 2 + rho * u**2 / 2, sp.log(p / rho**1.4)
    return Model(
        state=[rho, u, p],
        conserved=[area * rho, area * rho * u, area * energy],
        flux={x: [area * rho * u, area * (rho * u**2 + p), area * u * (energy + p)]},
        source=[0, p * area.diff(x), 0],
        domain={x: (0, 2)},
        entropy=(-area * rho * s, {x: -area * rho * u * s}),
    )


def sheath():
    return Model(
        state=[rho, u, phi, E],
        conserved=[rho, u, 0, 0],
        flux={x: [rho * u, u**2 / 2 + sp.log(rho) + phi, phi, E]},
        source=[0, 0, -E, rho - sp.exp(phi)],
        domain={x: (0, sp.oo)},
    )


def entangled():
    return Model(state=[u, E], conserved=[u, 0], flux={x: [u**2 / 2 + E, E + u]}, domain={x: (0, 1)})


GATE = [
    [sp.Eq(left(h * u), right(h * u)), sp.Eq(left(h + x), 2 * right(h)), right(h) > 1],
    [sp.Eq(left(u), 1), sp.Eq(right(u), 2)],
]
SHOWN = {
    "a narrowing": (
        lambda: channel(width=5 - 2 * H(x - c)),
        ["step at x = c", "5*h_L*u_L = 3*h_R*u_R", "g*h_L + u_L**2/2 = g*h_R + u_R**2/2"],
    ),
    "a step down, written backwards": (
        lambda: channel(bed=H(4 - 2 * x)),
        ["step at x = 2", "d/dtheta [g*h**2/2 + h*u**2] = g*h", "g*h_L + u_L**2/2 = g*h_R - g + u_R**2/2"],
    ),
    "a tributary past a narrowing": (
        lambda: channel(width=5 - 2 * H(x - c), inflow=x * sp.DiracDelta(2 * x - 16)),
        ["step at x = 8", "3*h_L*u_L + 4 = 3*h_R*u_R"],
    ),
    "many drops": (lambda: channel(bed=-sum(H(x - k) for k in range(1, 51))), ["And 44 more"]),
    "a gas": (lambda: gas(1 - H(x - 1) / 4), ["= -p/4", "so, with no shock in it: -rho_L*u_L*log("]),
    "a flux in pieces": (
        lambda: Model(state=u, flux={x: sp.Piecewise((u, x**3 < 8), (u**3, True))}, domain={x: (0, 3)}),
        ["step at x = 2", "across it: u_L = u_R**3"],
    ),
    "a gate": (
        lambda: channel(interfaces={50: GATE}),
        ["interface at x = 50", "h_L + 50 = 2*h_R", "h_R - 1 > 0", "or", "u_L = 1"],
    ),
    "two tables": (
        lambda: channel(width=tabulated(([0, 100], [1, 2]), x), bed=tabulated(([0, 100], [1, 0]), x)),
        ["table1'(x)", "table2'(x)"],
    ),
}


@pytest.mark.parametrize("name", SHOWN)
def test_what_a_derivation_shows(name):
    make, phrases = SHOWN[name]
    derivation = derive(make())
    assert [phrase for phrase in phrases if phrase not in str(derivation)] == []
    assert "DiracDelta" not in str(derivation.sonic_conditions)
    assert derivation.latex().count("subsection") == str(derivation).count("\n\n")


def test_no_head_is_claimed_where_a_step_loses_some():
    model = channel(bed=H(x - 1))
    lossy = model.replace(source=[0, model.source[1] - h * u**2 * sp.DiracDelta(x - 1)])
    assert "with no shock" not in str(derive(lossy))


def test_a_derivation_holds_the_models_own_tables():
    width = tabulated(([0, 100], [1, 2]), x)
    derivation = derive(channel(width=width, bed=tabulated(([0, 100], [1, 0]), x)))
    assert derivation.conserved_jacobian[0, 0] == width


@pytest.mark.parametrize(("make", "speeds"), [(sheath, [u - 1, u + 1]), (entangled, [u - 1])])
def test_equations_with_no_time_derivative_have_no_field(make, speeds):
    found = derive(make())
    assert found.eigenvalues == speeds
    for speed, column, row in zip(speeds, found.right_eigenvectors, found.left_eigenvectors, strict=True):
        pencil = found.jacobians[x] - speed * found.conserved_jacobian
        assert sp.simplify(pencil * column).is_zero_matrix
        assert sp.simplify(row * pencil).is_zero_matrix
        assert (column.is_zero_matrix, row.is_zero_matrix) == (False, False)


def test_claims_are_about_the_evolving_equations_at_any_value_of_a_field():
    assert verify(sheath()).claims["lax"].verdict == "proved"
    assert {claim.verdict for claim in verify(entangled()).claims.values()} == {"undecided"}
    flux = {x: [u**2 / 2 + sp.Max(E - 5, 0) * u**3, E]}
    claim = verify(entangled().replace(flux=flux)).claims["genuinely_nonlinear"]
    assert claim.verdict == "refuted"
    assert claim.witness["E"] > 5


def test_a_report_says_that_it_leaves_steps_out():
    report = verify(channel(width=5 - 2 * H(x - c)))
    assert report.claims["hyperbolic"].verdict == "proved"
    assert "away from the steps" in str(report)


def test_a_notebook_shows_interfaces_and_unusual_ends():
    assert r"\text{interface at } 50" in channel(interfaces={50: GATE})._repr_latex_()
    assert "periodic" in channel(boundary="periodic")._repr_latex_()
    assert r"x < \infty" in sheath()._repr_latex_()


def test_an_unknown_has_no_value_in_what_is_shown():
    model = channel(bed=H(x + 40 - c)).replace(
        parameters={g: 9.81}, unknowns=[c], conditions=[sp.Eq(at(h, 7), 2)], boundary={"left": {u: 1, h: 1}}
    )
    assert "step at x = c - 40" in str(derive(model))
    assert "any value of c" in str(verify(model))
    assert r"\text{to be found: } c" in model._repr_latex_()
    assert "c = " not in model._repr_latex_()
