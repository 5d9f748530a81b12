"""Floats give the verdicts of the numbers that they were meant to be, and rounding refutes nothing."""

import math

import numpy as np
import pytest
import sympy as sp

from symsweep import derive, tabulated, verify
from symsweep.model.declaration import equations_of
from symsweep.proof import verifier
from symsweep.proof.verifier import METHODS
from tests.proof.judge import checked_verdicts
from tests.proof.laws import E, a, barotropic, gamma, h, law, m, rho, scalar, u, v


def conservative_euler(ratio):
    pressure = (ratio - 1) * (E - m**2 / (2 * rho))
    entropy = (sp.log(pressure) - ratio * sp.log(rho)) / (1 - ratio)
    flux = [m, m**2 / rho + pressure, m * (E + pressure) / rho]
    return law([rho, m, E], flux, (rho * entropy, m * entropy), assume=[pressure > 0])


def isentropic(ratio):
    return barotropic(rho**ratio / ratio, rho * rho ** (ratio - 1) / (ratio * (ratio - 1)))


@pytest.fixture
def refutes(monkeypatch):
    """Whether the search for a counterexample, alone, finds one."""

    def search(name, model):
        method = METHODS[name]._replace(prove=lambda law: None, prove_by_entropy=None)
        monkeypatch.setattr(verifier, "METHODS", {name: method})
        return verify(model).claims[name].verdict == "refuted"

    return search


def verdicts(model):
    return "".join(claim.verdict[0] for claim in verify(model).claims.values())


@pytest.mark.parametrize(
    ("make", "ratio"), [(conservative_euler, "1.1"), (conservative_euler, "1.001"), (isentropic, "1.05")]
)
def test_a_float_gives_what_the_fraction_gives(make, ratio):
    rounded, meant = make(float(ratio)), make(sp.Rational(ratio))
    assert str(derive(rounded)) == str(derive(meant))
    assert equations_of(rounded).entropy == equations_of(meant).entropy


def test_a_gas_with_a_float_for_gamma_is_proved():
    assert verdicts(conservative_euler(1.1)) == "pppppp"


def test_the_root_of_a_float_is_exact(only):
    only("entropy_pair")
    entropy = (sp.sqrt(9.81) * h**2, 2 * 9.81 * h**1.5 / 3)
    assert verdicts(law([h], [sp.sqrt(9.81 * h)], entropy)) == "p"


def test_multiples_of_one_rounded_constant_stay_so():
    assert verdicts(scalar(math.pi * u**2 / 2, (u**2 / 2, math.pi * u**3 / 3))) == "pppppp"


def test_physical_constants_leave_the_proofs_as_they_are(only):
    only("hyperbolic", "lax", "entropy_pair")
    sound = 1.380649e-16 * 1e6 / (0.6 * 1.6735575e-24)
    assert verdicts(barotropic(sound * rho, sound * rho * sp.log(rho))) == "ppp"


def test_a_long_exponent_of_a_number_is_not_worked_out_exactly(only):
    only("genuinely_nonlinear")
    model = law([rho], [(a * rho) ** gamma], parameters={a: 1.89, gamma: 1.6345677})
    assert verdicts(model) == "p"


@pytest.mark.parametrize("ratio", [math.pi / 3, math.log(3)])
def test_a_pressure_that_rounding_makes_negative_refutes_nothing(ratio, refutes):
    assert not refutes("hyperbolic", conservative_euler(ratio))


@pytest.mark.parametrize("c", [math.pi, math.log(3)])
def test_a_double_root_that_rounding_splits_refutes_nothing(c, refutes):
    # The Hessian is singular, and the speed monotone, but for the rounding of the products.
    square = sp.expand((u + c * v) ** 2)
    assert not refutes("entropy_convex", law([u, v], [u, v], (square, square)))
    assert not refutes("entropy_convex", scalar(u, (sp.expand((u - c) ** 4),) * 2))


def test_what_is_left_of_a_cancelled_term_refutes_nothing(refutes):
    assert not refutes("genuinely_nonlinear", scalar(u**2 + (1.1 - 1) * u**3 - 0.1 * u**3))


def test_a_true_fault_is_refuted_whatever_the_rounding(only):
    only("genuinely_nonlinear", "lax")
    model = scalar(math.e * (u - math.pi) ** 3 - u * math.log(2))
    assert checked_verdicts(model, verify(model)) == "rr"


def test_the_rounding_in_a_table_is_no_curvature(refutes):
    knots = np.linspace(0.1, 1, 11)
    assert not refutes("genuinely_nonlinear", scalar(tabulated((knots, 0.3 * knots), u)))
    assert refutes("genuinely_nonlinear", scalar(tabulated((knots, (knots - 0.53) ** 3 + knots), u)))
