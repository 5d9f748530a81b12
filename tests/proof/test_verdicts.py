"""Verdicts on the bundled models and on textbook laws. Every witness is checked independently."""

import re
from functools import cache
from pathlib import Path

import pytest
import sympy as sp

from symsweep import load, verify
from symsweep.model.loading import bundled_models
from tests.proof.judge import checked_verdicts
from tests.proof.laws import (
    LAWS,
    barotropic,
    euler,
    gamma,
    law,
    plane_shallow_water,
    rho,
    scalar,
    tabulated_pressure,
    trapezoidal_channel,
    u,
    w,
)

PAGE = Path(__file__).parents[2] / "docs" / "verify.md"


@cache
def report_on(name):
    return verify(load(name))


def documented_verdicts():
    rows = re.findall(
        r"^\| (`.*`) ((?:\| (?:proved|refuted|undecided) ){6})\|$", PAGE.read_text(), re.MULTILINE
    )
    return {
        name: "".join(word[0] for word in re.findall(r"\w+", verdicts))
        for names, verdicts in rows
        for name in re.findall(r"\w+", names)
    }


@pytest.mark.parametrize("name", bundled_models())
def test_the_manual_has_the_verdicts_on_each_bundled_model(name):
    assert checked_verdicts(load(name), report_on(name)) == documented_verdicts()[name]


@pytest.mark.parametrize(
    ("name", "symbolic"),
    [
        ("burgers", ""),
        ("bump", "g"),
        ("duct", "gamma, kappa"),
        ("nozzle", "gamma"),
        ("wedge", "gamma"),
        ("oblique_jump", "g"),
    ],
)
def test_the_classical_laws_are_proved_with_symbolic_parameters(name, symbolic):
    for claim in report_on(name).claims.values():
        assert claim.verdict == "proved"
        assert "Fixed" not in claim.proof
        assert not symbolic or f"Symbolic parameters: {symbolic}." in claim.proof


def test_each_field_is_named_nonlinear_or_degenerate():
    proof = report_on("nozzle").claims["genuinely_nonlinear"].proof
    assert re.findall(r"field of speed (.*?) is (\w+ \w+)", proof) == [
        ("u - c", "genuinely nonlinear"),
        ("u", "linearly degenerate"),
        ("u + c", "genuinely nonlinear"),
    ]


def test_the_scope_lists_its_bounds_in_a_fixed_order():
    for name, bounds in [("rotation", "x > -1, x < 1, y > 0, y < 1"), ("bondi", "rho > 0, r > 1/4, r < 10")]:
        assert report_on(name).claims["hyperbolic"].proof.startswith(f"For all states with {bounds}.")


def test_the_nozzle_shows_the_normal_shock_relations():
    assert {
        "With M**2 = rho_L*u_L**2/(gamma*p_L):",
        "rho_R/rho_L = M**2*(gamma + 1)/(M**2*(gamma - 1) + 2)",
        "u_R/u_L = (M**2*(gamma - 1) + 2)/(M**2*(gamma + 1))",
        "p_R/p_L = (2*M**2*gamma - gamma + 1)/(gamma + 1)",
    } <= {line.strip() for line in str(report_on("nozzle")).splitlines()}


@pytest.mark.parametrize("name", LAWS)
def test_textbook_and_faulty_laws(name):
    expected, make = LAWS[name]
    model = make()
    assert checked_verdicts(model, verify(model)) == expected


@pytest.mark.parametrize(
    ("make", "claims"),
    [
        (tabulated_pressure, ["hyperbolic"]),
        (trapezoidal_channel, ["lax"]),
        (lambda: euler(lambda s: -sp.exp(s / (gamma + 1))), ["entropy_pair", "entropy_production"]),
        (lambda: law([w, u], [u, u**2 / w + w**2], assume=[w > 0]), ["hyperbolic", "genuinely_nonlinear"]),
        (lambda: barotropic(rho**1.3, rho**1.3 / 0.3), ["entropy_pair", "entropy_production"]),
        (lambda: scalar(u * sp.exp(-1e6 * (u - 7.3) ** 2), (u**2, 0)), ["entropy_convex"]),
    ],
    ids=[
        "table of the state",
        "trapezoid",
        "Harten's entropy",
        "signs by assumption",
        "tenth root",
        "narrow Gaussian",
    ],
)
def test_laws_whose_algebra_is_awkward(make, claims, only):
    only(*claims)
    assert {claim.verdict for claim in verify(make()).claims.values()} == {"proved"}


def test_an_entropy_flux_that_is_wrong_only_along_y_is_refuted(only):
    only("entropy_pair")
    model = plane_shallow_water(slip=2)
    assert checked_verdicts(model, verify(model)) == "r"
