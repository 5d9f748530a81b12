"""What a report says beside its verdicts, and how `verify` ends where it cannot decide."""

import time
from contextlib import closing

import pytest
import sympy as sp

from symsweep import ModelError, SymsweepWarning, verify
from symsweep.proof import verifier
from symsweep.proof.solver import Solver
from tests.proof.judge import checked_verdicts
from tests.proof.laws import BUCKLEY_LEVERETT, UNIT, a, barotropic, k, law, rho, scalar, u, v


def test_a_scalar_flux_is_charted():
    text = str(verify(scalar(u - u**3)))
    assert "It is convex for u < 0." in text
    assert "It is concave for u > 0." in text
    assert "A jump up in u is admitted from -sqrt(3)/3 < u_L < sqrt(3)/3." in text
    assert "take U**2/2 = u**2/2, and for its flux u**2/2 - 3*u**4/4." in text


def test_the_witness_for_buckley_leverett_is_its_inflection():
    model = scalar(BUCKLEY_LEVERETT, **UNIT)
    report = verify(model)
    (root,) = (each for each in sp.real_roots(6 * u**3 - 9 * u**2 + 1) if 0 < each < 1)
    assert report.claims["genuinely_nonlinear"].witness == {"u": pytest.approx(float(root), abs=1e-13)}
    assert checked_verdicts(model, report) == "prpppp"
    assert "It is convex for 0 < u < 0.3869631431." in str(report)
    assert "No range of states admits a jump up in u." in str(report)


def test_a_proof_says_which_parameters_it_fixed():
    # A negative k would give the flux two inflections.
    claims = verify(scalar(a * (u**4 + k * u**2), parameters={a: 2, k: 3})).claims
    assert "Symbolic parameters: a, k." in claims["hyperbolic"].proof
    assert claims["genuinely_nonlinear"].verdict == "proved"
    assert (
        "Symbolic parameters: a. Fixed to the model's values: k = 3." in claims["genuinely_nonlinear"].proof
    )


@pytest.mark.parametrize("assume", [[u > 1, u < 0], [sp.exp(u) < u], [u**2 + v**2 < 1, u + v > 2]], ids=str)
def test_contradictory_assumptions_are_an_error(assume):
    with pytest.raises(ModelError, match="contradict"):
        verify(law([u, v], [v, u], assume=assume))


def test_a_system_without_an_entropy_is_told_to_declare_one():
    claim = verify(law([u, v], [v, u])).claims["entropy_pair"]
    assert (claim.verdict, claim.witness) == ("undecided", None)
    assert "entropy=" in claim.proof


def test_a_claim_that_runs_out_of_time_is_undecided(monkeypatch):
    def endless(law):
        while True:
            time.thread_time()

    monkeypatch.setattr(verifier, "CLAIM_SECONDS", 0.2)
    monkeypatch.setattr(verifier, "METHODS", {"lax": verifier.Method(endless, endless)})
    claim = verify(scalar(u**2)).claims["lax"]
    assert claim.verdict == "undecided"
    assert "in the time allowed" in claim.proof


@pytest.mark.parametrize("error", [TypeError, KeyError, NotImplementedError])
def test_an_internal_error_is_reported(error, monkeypatch):
    def faulty(law):
        raise error("a slip")

    monkeypatch.setattr(verifier, "METHODS", {"lax": verifier.Method(faulty, faulty)})
    with pytest.warns(SymsweepWarning, match="a slip"):
        report = verify(scalar(u**2))
    assert report.claims["lax"].verdict == "undecided"
    assert f"An internal error ended an attempt: {error.__name__}" in report.claims["lax"].proof
    assert "a slip" in report.notes["Internal errors"]


def test_a_time_limit_that_a_library_turns_into_an_error_is_no_internal_error():
    def work():
        try:
            while True:
                time.thread_time()
        except BaseException:
            raise TypeError from None

    solver = Solver()
    assert solver.attempt(0.05, work) is None
    assert (solver.errors, solver.expiries) == ([], 1)


def test_a_question_that_z3_rejects_is_recorded():
    with closing(Solver()) as solver:
        assert solver.ask("(assert nonsense)", 1).status == "unknown"
    assert "nonsense" in solver.errors[0]


def test_a_short_attempt_inside_a_long_one_leaves_it_its_time(monkeypatch):
    solver = Solver()
    monkeypatch.setattr(solver, "_exchange", lambda question: '{"status": "unsat", "seconds": 1}')

    def work():
        solver.attempt(0.5, lambda: solver.ask("first", 1))
        return solver.ask("second", 1).status

    assert solver.attempt(60, work) == "unsat"


def test_a_notebook_shows_escaped_html(only):
    only("hyperbolic")
    html = verify(scalar(u**2, name="<script>", assume=[u < 1]))._repr_html_()
    assert "&lt;script&gt;" in html
    assert "u &lt; 1" in html
    assert ">proved</b>" in html


def test_a_convex_entropy_shows_hyperbolicity_only_where_it_is_defined(only, monkeypatch):
    only("hyperbolic")
    method = verifier.METHODS["hyperbolic"]
    monkeypatch.setitem(verifier.METHODS, "hyperbolic", method._replace(prove=lambda law: None))
    assert "Friedrichs" in verify(barotropic(rho, rho * sp.log(rho))).claims["hyperbolic"].proof

    # For u < 0 the speeds are complex, and the entropy says nothing.
    eta = v**2 / 2 + u**3 / 6 + sp.log(u**3) - 3 * sp.log(u)
    model = law([u, v], [-v, -(u**2) / 2], (eta, -v * u**2 / 2))
    assert checked_verdicts(model, verify(model)) == "r"
