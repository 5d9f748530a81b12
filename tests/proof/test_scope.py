"""A proof leaves out no more than kinks and undefined states, and covers the model's own parameter values."""

import pytest
import sympy as sp

from symsweep import derive, verify
from tests.proof.laws import a, k, law, rho, scalar, u, v, x

POSITIVE_PARTS = {
    "Max": lambda z: sp.Max(0, z),
    "Abs": lambda z: (z + abs(z)) / 2,
    "sign": lambda z: z * (1 + sp.sign(z)) / 2,
    "Heaviside": lambda z: z * sp.Heaviside(z),
    "Piecewise": lambda z: sp.Piecewise((z, z > 0), (0, True)),
    "unsimplified": lambda z: sp.Max(z * (z + 1), 0) * sp.Heaviside(z) + (z + 1) ** 2 - z * (z + 2) - 1,
}


def claim_on(model, name, only):
    only(name)
    return verify(model).claims[name]


@pytest.mark.parametrize("part", POSITIVE_PARTS.values(), ids=POSITIVE_PARTS)
def test_a_power_of_a_positive_part_is_defined_where_that_is_zero(part, only):
    claim = claim_on(scalar(u**3 + part(u - 1) ** 3.5), "genuinely_nonlinear", only)
    assert claim.witness == {"u": 0}


@pytest.mark.parametrize(
    "flux",
    [
        u**4 + sp.acos(sp.Min(1, sp.exp(1 - u))) ** 6,
        u**4 + sp.Max(0, u - 1) ** 3 * abs(u),
        sp.Piecewise((u**4, u < 1), (abs(u) ** 4 * (1 + (u - 1) ** 3), True)),
        u**4 + sp.Piecewise((sp.log(u - 1) ** 3, (u > 1) & (sp.log(u - 1) > 0)), (0, True)),
        u**4 + (sp.Max(sp.Max(0, u) ** 1.5, 1) - 1) ** 3,
        u**4 + sp.sqrt(sp.Max(0, x - 0.5)) * u**2,
    ],
    ids=["clamped acos", "idle Abs", "Abs in another piece", "guarded log", "nested Max", "root of x"],
)
def test_a_smooth_state_is_not_taken_for_a_kink_or_for_undefined(flux, only):
    witness = claim_on(scalar(flux), "genuinely_nonlinear", only).witness
    assert witness["u"] == 0
    assert witness.get("x", 0) <= 0.5


@pytest.mark.parametrize("term", [sp.Max(0, u) ** 2.5, abs(u) ** 1.5], ids=str)
def test_a_convex_flux_is_proved_across_the_kink_of_a_power(term):
    claims = verify(scalar(u**2 + term)).claims
    assert {claim.verdict for claim in claims.values()} == {"proved"}
    assert claims["lax"].proof.startswith("For all real states. States on a kink are left out: u = 0.")


def test_a_contact_that_has_opened_is_not_hyperbolic(only):
    model = law([u, v], [-v, -(sp.Max(0, u) ** 1.5)])
    assert claim_on(model, "hyperbolic", only).witness["u"] < 0
    assert [speed.subs(u, 4) ** 2 for speed in derive(model).eigenvalues] == [3, 3]


@pytest.mark.parametrize(
    "model",
    [
        lambda: scalar(u**3 + (sp.sqrt(u**2 - 2 * u + 1) + u - 1) ** 2.5),
        lambda: law([u], [u**3], conserved=[sp.Max(u, 0)]),
    ],
    ids=["hidden Abs", "flat conserved variable"],
)
def test_a_range_of_states_that_cannot_be_split_off_stops_the_proof(model, only):
    claim = claim_on(model(), "genuinely_nonlinear", only)
    assert claim.verdict == "undecided"
    assert "a whole range of states" in claim.proof


def test_an_undefined_piece_is_left_out_and_named(only):
    claim = claim_on(scalar(1 / sp.Max(0, u)), "genuinely_nonlinear", only)
    assert claim.verdict == "proved"
    assert "only where u > 0" in claim.proof


def test_a_root_in_an_assumption_leaves_its_zero_in(only):
    model = law([u, v], [-v, -(u**3)], assume=[sp.sqrt(u**2 + v**2) < 1, v >= 0, v <= u**2])
    assert claim_on(model, "hyperbolic", only).witness == {"u": 0, "v": 0}


@pytest.mark.parametrize(
    "term", [k**2 * abs(u) ** 3, k**2 * u**2.5, abs(k * u) ** 3, (k * u) ** 2.5, sp.sqrt(k) * u**2], ids=str
)
def test_a_term_that_the_models_own_value_removes_leaves_out_nothing(term, only):
    claim = claim_on(scalar(u**4 + term, parameters={k: 0}), "genuinely_nonlinear", only)
    assert claim.witness == {"u": 0, "k": 0}


@pytest.mark.parametrize(("value", "verdict"), [(0, "refuted"), (2, "proved")])
def test_a_gas_is_hyperbolic_only_with_a_pressure(value, verdict, only):
    flux = [rho * u, rho * u**2 + sp.sqrt(k) * rho]
    model = law([rho, u], flux, conserved=[rho, rho * u], parameters={k: value}, assume=[k >= 0])
    assert claim_on(model, "hyperbolic", only).verdict == verdict


def test_only_the_parameter_at_the_edge_is_fixed(only):
    model = scalar(a * u**2 + sp.sqrt(k) * u, parameters={a: 2, k: 0})
    proof = claim_on(model, "genuinely_nonlinear", only).proof
    assert "Symbolic parameters: a. Fixed to the model's values: k = 0." in proof


def test_a_number_too_small_for_a_float_proves_nothing(only):
    model = scalar(u**3 + sp.exp(-1000) * u**2)
    assert claim_on(model, "genuinely_nonlinear", only).verdict != "proved"
