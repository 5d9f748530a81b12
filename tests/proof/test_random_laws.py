"""Random laws: no proved claim has a counterexample, and no witness is false."""

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import root

from symsweep import verify
from symsweep.model.declaration import equations_of
from symsweep.proof import verifier
from symsweep.proof.report import Claim, Report
from tests.proof.drawn import Drawn, Sampled
from tests.proof.judge import Judge, checked_verdicts
from tests.proof.laws import law, u, v


def polynomial(chance, symbol, degree):
    *lower, leading = chance.integers(-3, 4, degree).tolist()
    return sum(each * symbol ** (k + 1) for k, each in enumerate([*lower, leading or 1]))


def bounds(chance, symbol):
    low, high = (sp.Rational(int(each), 2) for each in np.sort(chance.choice(9, 2, replace=False)) - 4)
    return [[], [symbol > low], [symbol > low, symbol < high]][chance.integers(3)]


def scalar_law(chance):
    flux, eta = polynomial(chance, u, chance.integers(2, 6)), polynomial(chance, u, chance.integers(2, 5))
    entropy_flux = sp.integrate(sp.expand(eta.diff(u) * flux.diff(u)), u) + int(chance.random() < 0.2) * u**2
    return law([u], [flux], (eta, entropy_flux), assume=bounds(chance, u))


def system(chance):
    """A wave equation with a random stress, carried along at a constant speed."""
    stress, drift = polynomial(chance, u, chance.integers(2, 4)), int(chance.integers(-2, 3))
    eta = v**2 / 2 + sp.integrate(stress, u)
    flux = [drift * u - v, drift * v - stress]
    return law([u, v], flux, (eta, drift * eta - v * stress), assume=bounds(chance, u))


def jumps_from(judge, left, chance):
    for start in chance.normal(0, 2, (4, len(left))):
        right = root(lambda state: judge.flux(state) - judge.flux(left), start, tol=1e-13).x
        if judge.is_a_jump(left, right) and abs(right - left).max() > 1e-3:
            yield left, right


def counterexamples(model, chance):
    """The claims that sampling shows to be false."""
    judge = Judge(model)
    states = [each for each in chance.normal(0, 1.5, (150, len(model.state))) if judge.admits(each)]
    tests = {
        "hyperbolic": judge.is_hyperbolic,
        "entropy_pair": judge.is_compatible,
        "entropy_convex": judge.is_convex,
    }
    false = {name for name, holds in tests.items() if not all(map(holds, states))}
    # In both kinds of law the speeds depend on u alone, so genuine nonlinearity makes them monotone in it.
    rises = np.diff([judge.speeds(each)[0] for each in sorted(states, key=tuple)])
    if np.any(rises > 1e-9) and np.any(rises < -1e-9):
        false.add("genuinely_nonlinear")
    for pair in (pair for left in states[:40] for pair in jumps_from(judge, left, chance)):
        if judge.breaks_lax(*pair):
            false.add("lax")
        if judge.turned_speeds(*pair) == 1 and judge.production(*pair) > 0:
            false.add("entropy_production")
    return false


@pytest.mark.parametrize(
    ("make", "seed"), [*((scalar_law, seed) for seed in range(10)), *((system, seed) for seed in range(3))]
)
def test_verdicts_agree_with_sampling(make, seed):
    chance = np.random.default_rng(seed)
    model = make(chance)
    report = verify(model)
    verdicts = checked_verdicts(model, report)
    proved = {name for name, claim in report.claims.items() if claim.verdict == "proved"}
    assert not proved & counterexamples(model, chance)
    if make is scalar_law:
        assert "u" not in verdicts[:5]


@pytest.mark.parametrize("seed", range(12))
def test_laws_with_kinks_powers_and_floats_agree_with_sampling(seed, monkeypatch):
    # Less time can only leave more claims undecided.
    monkeypatch.setattr(verifier, "CLAIM_SECONDS", 2.0)
    model = Drawn(seed, float).model()
    assert equations_of(model).flux == equations_of(Drawn(seed, sp.Rational).model()).flux
    report = verify(model)
    assert report.claims["hyperbolic"].verdict != "undecided"
    assert Sampled(seed).contradicted(report) == []


def test_the_sampling_contradicts_wrong_verdicts():
    claims = {name: Claim("proved", "") for name in verifier.METHODS}
    found = {name for seed in (0, 6) for name in Sampled(seed).contradicted(Report("", claims, {}))}
    assert {"hyperbolic", "genuinely_nonlinear", "entropy_pair", "entropy_convex"} <= found
