"""Deciding each claim: a proof with symbolic parameters, else a witness, else a proof with fixed ones."""

import math
from collections.abc import Callable
from contextlib import closing
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import sympy as sp

from symsweep.errors import ModelError
from symsweep.model.equations import Equations
from symsweep.progress import progress
from symsweep.proof import entropy, hyperbolicity, lax, nonlinearity, production
from symsweep.proof.fields import real_speeds, speeds_of
from symsweep.proof.framing import Frame, assumptions_of, exact_defaults, law_of, table_of
from symsweep.proof.intervals import Enclosure
from symsweep.proof.law import Counterexample, Law
from symsweep.proof.prover import Prover
from symsweep.proof.relations import jump_note
from symsweep.proof.report import Claim, Report
from symsweep.proof.scalar_flux import scalar_notes
from symsweep.proof.smoothness import in_pieces
from symsweep.proof.solver import Solver
from symsweep.symbolic.naming import Names

CLAIM_SECONDS = 20.0
ATTEMPT_SECONDS = 8.0
_SHORT_SECONDS = 2.0


Prove = Callable[[Law], list[str] | None]


class Method(NamedTuple):
    prove: Prove
    refute: Callable[[Law], Counterexample | None]
    uses_entropy: bool = False
    prove_by_entropy: Prove | None = None
    """A second way to a claim that does not itself concern the entropy."""


METHODS = {
    "hyperbolic": Method(hyperbolicity.prove, hyperbolicity.refute, False, hyperbolicity.prove_by_entropy),
    "genuinely_nonlinear": Method(nonlinearity.prove, nonlinearity.refute),
    "lax": Method(lax.prove, lax.refute),
    "entropy_pair": Method(entropy.prove_pair, entropy.refute_pair, True),
    "entropy_convex": Method(entropy.prove_convex, entropy.refute_convex, True),
    "entropy_production": Method(production.prove, production.refute, True),
}


def report_on(equations: Equations, name: str) -> Report:
    with closing(Solver()) as solver, progress("verifying", len(METHODS)) as advance:
        verifier = _Verifier(equations, solver)
        claims: dict[str, Claim] = {}
        for claim, method in METHODS.items():
            claims[claim] = verifier.obstacle(claim, claims) or verifier.decide(method)
            advance(1)
        return Report(name, claims, verifier.notes())


class _Verifier:
    def __init__(self, equations: Equations, solver: Solver) -> None:
        self._equations, self._solver = equations, solver
        self._law = cache(partial(law_of, equations, solver=solver))
        self._is_inhabited = cache(self._find_state)

    def obstacle(self, claim: str, earlier: dict[str, Claim]) -> Claim | None:
        """Why a claim cannot be taken up, if it cannot."""
        equations, uses_entropy = self._equations, METHODS[claim].uses_entropy
        if not self._is_inhabited(False):
            reason = "No admissible state was found, so the assumptions may contradict each other."
        elif uses_entropy and equations.entropy is None and len(equations.state) > 1:
            reason = "The model declares no entropy. Add entropy=(eta, {x: q}) to have this decided."
        elif uses_entropy and not self._is_inhabited(equations.entropy is not None):
            reason = "No admissible state was found at which the entropy and its flux are defined."
        elif claim == "entropy_production" and earlier["entropy_pair"].verdict == "refuted":
            reason = "The declared flux is not this entropy's, so its jump does not measure dissipation."
        else:
            return None
        return Claim("undecided", reason)

    def decide(self, method: Method) -> Claim:
        with_entropy = method.uses_entropy and self._equations.entropy is not None
        deadline = self._solver.clock() + CLAIM_SECONDS

        def attempt(work: Callable[[], Claim | None], seconds: float = ATTEMPT_SECONDS) -> Claim | None:
            return self._solver.attempt(min(seconds, deadline - self._solver.clock()), work)

        def proof(
            fixed: frozenset[sp.Symbol], any_geometry: bool, seconds: float = ATTEMPT_SECONDS
        ) -> Claim | None:
            frame = Frame(fixed, with_entropy, any_geometry)
            return attempt(partial(self._proof, method.prove, frame), seconds)

        everything, least = self._parameters(with_entropy), self._whole_exponents(with_entropy)
        geometries = dict.fromkeys((self._has_geometry(with_entropy), False))
        readings = list(product(dict.fromkeys((least, everything)), geometries))
        if found := (
            proof(*readings[0])
            or attempt(partial(self._proof_by_entropy, method))
            or attempt(partial(self._refutation, method, with_entropy))
        ):
            return found
        for fixed, any_geometry in readings[1:]:
            if found := proof(fixed, any_geometry):
                # Give back each parameter that the proof can do without.
                for parameter in sorted(fixed - least, key=str):
                    fewer = fixed - {parameter}
                    if fewer != least and (wider := proof(fewer, any_geometry, _SHORT_SECONDS)):
                        found, fixed = wider, fewer
                return found
        reason = self._solver.attempt(_SHORT_SECONDS, partial(self._difficulty, with_entropy))
        return Claim("undecided", f"Neither a proof nor a counterexample was found.{reason or ''}")

    def notes(self) -> dict[str, str]:
        found: dict[str, str] = {}
        if self._is_inhabited(False):
            general = self._general(False)
            found |= self._solver.attempt(ATTEMPT_SECONDS, lambda: jump_note(self._law(general))) or {}
            if len(self._equations.state) == 1:
                found |= (
                    self._solver.attempt(ATTEMPT_SECONDS, lambda: scalar_notes(self._concrete(False))) or {}
                )
        return found

    def _parameters(self, with_entropy: bool) -> frozenset[sp.Symbol]:
        """Those that bear on the claims."""
        parts = [table_of(self._equations, with_entropy), *assumptions_of(self._equations, with_entropy)]
        return frozenset(each for each in self._equations.parameters if any(p.has(each) for p in parts))

    def _whole_exponents(self, with_entropy: bool) -> frozenset[sp.Symbol]:
        """Parameters that must be fixed: u**n is defined for negative u only when n is whole."""
        values = exact_defaults(self._equations)
        assumed = assumptions_of(self._equations, with_entropy)
        region = Prover(self._solver, map(in_pieces, assumed))
        found: set[sp.Symbol] = set()
        for power in set().union(
            *(p.atoms(sp.Pow) for p in (table_of(self._equations, with_entropy), *assumed))
        ):
            if power.exp.free_symbols and power.exp.xreplace(values).is_Integer:
                plain = Prover(self._solver, [each for each in region.given if not each.has(power)])
                if not self._solver.attempt(_SHORT_SECONDS, partial(plain.always, in_pieces(power.base) > 0)):
                    found |= power.exp.free_symbols
        return frozenset(found)

    def _has_geometry(self, with_entropy: bool) -> bool:
        return table_of(self._equations, with_entropy).has(*self._equations.coordinates)

    def _general(self, with_entropy: bool) -> Frame:
        return Frame(self._whole_exponents(with_entropy), with_entropy, self._has_geometry(with_entropy))

    def _concrete(self, with_entropy: bool) -> Law:
        return self._law(Frame(self._parameters(with_entropy), with_entropy))

    def _find_state(self, with_entropy: bool) -> bool:
        """Whether an admissible point was found. Without one, every claim would hold vacuously."""

        def search() -> bool:
            law = self._concrete(with_entropy)
            if law.counterexample("", sp.true):
                return True
            if not with_entropy and law.prover.never(sp.true):
                raise ModelError(
                    "No state is admissible: the assumptions contradict each other, or leave no state at "
                    "which the equations are defined. Correct assume or the symbols' signs. "
                    + " ".join(law.scope).replace("For all states with", "They ask for")
                )
            return False

        return bool(self._solver.attempt(ATTEMPT_SECONDS, search))

    def _proof_by_entropy(self, method: Method) -> Claim | None:
        if method.prove_by_entropy is None or self._equations.entropy is None:
            return None
        return self._proof(method.prove_by_entropy, self._general(True))

    def _proof(self, prove: Prove, frame: Frame) -> Claim | None:
        law = self._law(frame)
        argument = prove(law)
        return Claim("proved", "\n".join([" ".join(law.scope), *argument])) if argument else None

    def _refutation(self, method: Method, with_entropy: bool) -> Claim | None:
        law = self._concrete(with_entropy)
        found = method.refute(law)
        if found is None:
            return None
        enclosure = Enclosure(found.witness.values)
        witness = {symbol.name: float(enclosure(value).mid) for symbol, value in found.shown.items()}
        if law.normal:
            length = math.hypot(*(witness[each.name] for each in law.normal))
            witness |= {each.name: witness[each.name] / length for each in law.normal}
        elif self._equations.dimension == 2:
            normal = Names(self._equations).normal(self._equations.coordinates)
            witness |= {normal[0].name: 1.0, normal[1].name: 0.0}
        defaults = zip(self._equations.parameters, self._equations.defaults, strict=True)
        witness |= {each.name: value for each, value in defaults if each in self._parameters(with_entropy)}
        listed = ", ".join(f"{name} = {value!r}" for name, value in witness.items())
        return Claim("refuted", f"{found.text}\nWitness: {listed}.\n{found.witness.how_checked()}", witness)

    def _difficulty(self, with_entropy: bool) -> str:
        law = self._concrete(with_entropy)
        if speeds_of(law) is None:
            return " The wave speeds have no closed form."
        if not real_speeds(law):
            return " The wave speeds were not shown to be real and distinct at all admissible states."
        if law.kinks or law.tabulates_state():
            return " The equations are given in pieces, or by a table, in the state."
        return " Bounds on the states, in assume, may settle it."
