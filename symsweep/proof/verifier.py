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
from symsweep.proof.framing import Framer, Reading
from symsweep.proof.intervals import IntervalEvaluation
from symsweep.proof.law import Counterexample, NormalLaw
from symsweep.proof.relations import jump_note
from symsweep.proof.report import Claim, Report
from symsweep.proof.scalar_flux import scalar_notes
from symsweep.proof.solver import Solver
from symsweep.proof.subject import Subject, subject_of
from symsweep.reporting import warn
from symsweep.symbolic.limits import supervised
from symsweep.symbolic.naming import FreshNames
from symsweep.symbolic.typesetting import text

CLAIM_SECONDS = 20.0
ATTEMPT_SECONDS = 8.0
_SHORT_SECONDS = 2.0


Prove = Callable[[NormalLaw], list[str] | None]


class Method(NamedTuple):
    prove: Prove
    refute: Callable[[NormalLaw], Counterexample | None]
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
    subject = subject_of(equations)
    if subject.obstacle:
        return Report(name, dict.fromkeys(METHODS, Claim("undecided", subject.obstacle)), subject.notes)
    with closing(Solver()) as solver, progress("verifying", len(METHODS)) as advance:
        verifier = _Verifier(subject, solver)
        claims: dict[str, Claim] = {}

        def examine() -> dict[str, str]:
            for claim in METHODS:
                claims[claim] = verifier.claim(claim, claims)
                advance(1)
            return verifier.notes()

        # The solver's clock is that of one thread, so all the attempts share one.
        notes = subject.notes | supervised(examine)
    if solver.errors:
        notes["Internal errors"] = (
            f"Some attempts ended in an error, which is a fault of symsweep's: {_listed(solver.errors)}. "
            "What is proved or refuted does not rest on them. The log has their tracebacks, at level DEBUG."
        )
        warn(f"verify: {notes['Internal errors']}")
    return Report(name, claims, notes)


def _listed(errors: list[str]) -> str:
    return "; ".join(dict.fromkeys(errors))


class _Verifier:
    def __init__(self, subject: Subject, solver: Solver) -> None:
        self._equations, self._solver = subject.equations, solver
        self._framer = Framer(subject.equations, solver, subject.held)
        self._no_state, self._general = cache(self._find_state), cache(self._most_general)

    def claim(self, name: str, earlier: dict[str, Claim]) -> Claim:
        errors = len(self._solver.errors)
        found = self._obstacle(name, earlier) or self._decide(METHODS[name])
        if found.verdict == "undecided" and (new := self._solver.errors[errors:]):
            return Claim("undecided", f"{found.proof}\nAn internal error ended an attempt: {_listed(new)}.")
        return found

    def notes(self) -> dict[str, str]:
        if self._no_state(False):
            return {}
        law, general, own = self._framer.law, self._general(False), self._framer.own(False)
        works = [lambda: jump_note(law(general)) if self._framer.covers(general) else {}]
        if len(self._equations.state) == 1:
            works.append(lambda: scalar_notes(law(own)) if self._framer.covers(own) else {})
        found = (self._solver.attempt(ATTEMPT_SECONDS, work) or {} for work in works)
        return {title: note for each in found for title, note in each.items()}

    def _obstacle(self, claim: str, earlier: dict[str, Claim]) -> Claim | None:
        """Why a claim cannot be taken up, if it cannot."""
        equations, reason = self._equations, self._no_state(False)
        if not reason and METHODS[claim].uses_entropy:
            if equations.entropy is None and len(equations.state) > 1:
                reason = "The model declares no entropy. Add entropy=(eta, {x: q}) to have this decided."
            elif claim == "entropy_production" and earlier["entropy_pair"].verdict == "refuted":
                reason = "The declared flux is not this entropy's, so its jump does not measure dissipation."
            else:
                reason = self._no_state(equations.entropy is not None)
        return Claim("undecided", reason) if reason else None

    def _decide(self, method: Method) -> Claim:
        with_entropy = method.uses_entropy and self._equations.entropy is not None
        general, own = self._general(with_entropy), self._framer.own(with_entropy)
        deadline, expiries = self._solver.clock() + CLAIM_SECONDS, self._solver.expiries

        def attempt(work: Callable[[], Claim | None], seconds: float = ATTEMPT_SECONDS) -> Claim | None:
            return self._solver.attempt(min(seconds, deadline - self._solver.clock()), work)

        def proof(reading: Reading, seconds: float = ATTEMPT_SECONDS) -> Claim | None:
            return attempt(partial(self._proof, method.prove, reading), seconds)

        if found := (
            proof(general)
            or attempt(partial(self._proof_by_entropy, method))
            or attempt(partial(self._refutation, method, own))
        ):
            return found
        tried = {general}
        for fixed, any_geometry in product((general.fixed, own.fixed), (general.any_geometry, False)):
            reading = Reading(fixed, with_entropy, any_geometry)
            if reading not in tried and (found := proof(reading)):
                # Give back each parameter that the proof can do without.
                for parameter in sorted(fixed - general.fixed, key=str):
                    wider = reading._replace(fixed=reading.fixed - {parameter})
                    if wider not in tried and (better := proof(wider, _SHORT_SECONDS)):
                        found, reading = better, wider
                return found
            tried.add(reading)
        late = " in the time allowed" if self._solver.expiries > expiries else ""
        reason = self._solver.attempt(_SHORT_SECONDS, partial(self._difficulty, own))
        return Claim("undecided", f"Neither a proof nor a counterexample was found{late}.{reason or ''}")

    def _most_general(self, with_entropy: bool) -> Reading:
        """With only those parameters fixed that must be, for the reading to cover the model's own values.

        u**n is defined for negative u only when n is whole, and sqrt(k) u is smooth in k only for k > 0.
        """

        def covers(reading: Reading) -> bool:
            return bool(self._solver.attempt(ATTEMPT_SECONDS, partial(self._framer.covers, reading)))

        own = self._framer.own(with_entropy)
        reading = own._replace(any_geometry=self._framer.has_geometry(with_entropy))
        if covers(widest := reading._replace(fixed=frozenset())):
            return widest
        reading = reading if covers(reading) else own
        for parameter in sorted(own.fixed, key=str):
            if covers(wider := reading._replace(fixed=reading.fixed - {parameter})):
                reading = wider
        return reading

    def _find_state(self, with_entropy: bool) -> str | None:
        """Why no admissible point was found, if none was. Without one, every claim would hold vacuously."""

        def search() -> bool:
            law = self._framer.law(self._framer.own(with_entropy))
            if law.counterexample("", sp.true):
                return True
            if not with_entropy and law.prover.never(sp.true) and self._framer.wide_gap(False) is None:
                raise ModelError(
                    "No state is admissible: the assumptions contradict each other, or leave no state at "
                    "which the equations are defined. Correct assume or the symbols' signs. "
                    + " ".join(law.scope).replace("For all states with", "They ask for")
                )
            return False

        found = self._solver.attempt(ATTEMPT_SECONDS, search)
        if found is None:
            return "The search for an admissible state ran out of time, or ended in an internal error."
        if with_entropy and not found:
            return "No admissible state was found at which the entropy and its flux are defined."
        return (
            None if found else "No admissible state was found, so the assumptions may contradict each other."
        )

    def _proof_by_entropy(self, method: Method) -> Claim | None:
        if method.prove_by_entropy is None or self._equations.entropy is None:
            return None
        # The reading with the entropy covers only the states at which the model's own entropy is defined.
        if self._framer.law(self._framer.own(True)).entropy_narrows:
            return None
        return self._proof(method.prove_by_entropy, self._general(True))

    def _proof(self, prove: Prove, reading: Reading) -> Claim | None:
        if not self._framer.covers(reading):
            return None
        law = self._framer.law(reading)
        argument = prove(law)
        return Claim("proved", "\n".join([" ".join(law.scope), *argument])) if argument else None

    def _refutation(self, method: Method, own: Reading) -> Claim | None:
        law = self._framer.law(own._replace(any_rounding=self._framer.has_rounding))
        found = method.refute(law)
        if found is None:
            return None
        enclosure = IntervalEvaluation(found.witness.values)
        witness = {symbol.name: float(enclosure(value).mid) for symbol, value in found.shown.items()}
        if law.normal:
            length = math.hypot(*(witness[each.name] for each in law.normal))
            witness |= {each.name: witness[each.name] / length for each in law.normal}
        elif self._equations.dimension == 2:
            normal = FreshNames(self._equations).normal(self._equations.coordinates)
            witness |= {normal[0].name: 1.0, normal[1].name: 0.0}
        defaults = zip(self._equations.parameters, self._equations.defaults, strict=True)
        witness |= {each.name: value for each, value in defaults if each in own.fixed}
        listed = ", ".join(f"{name} = {value!r}" for name, value in witness.items())
        return Claim("refuted", f"{found.text}\nWitness: {listed}.\n{found.witness.how_checked()}", witness)

    def _difficulty(self, own: Reading) -> str:
        if (gap := self._framer.wide_gap(own.with_entropy)) is not None:
            return (
                f" The formulas are not smooth, or do not determine the state, where {text(gap)} = 0. "
                "That may be a whole range of states, which a proof must not leave out."
            )
        law = self._framer.law(own)
        if speeds_of(law) is None:
            return " The wave speeds have no closed form."
        if not real_speeds(law):
            return " The wave speeds were not shown to be real and distinct at all admissible states."
        if law.kinks or law.tabulates_state():
            return " The equations are given in pieces, or by a table, in the state."
        if self._framer.has_rounding:
            return " Some constants are rounded, and it may turn on their last digits. Give them exactly."
        return " Bounds on the states, in assume, may settle it."
