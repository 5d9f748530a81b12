"""The claims `entropy_pair` and `entropy_convex`."""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from symsweep.model.expressions import ELEMENTARY
from symsweep.proof.fields import by_direction
from symsweep.proof.law import Counterexample, NormalLaw, cached_per_law, is_interval, rises
from symsweep.proof.pieces import kinks
from symsweep.proof.smoothness import continuous, defined, differentiable
from symsweep.symbolic.calculus import derivative, jacobian
from symsweep.symbolic.limits import within
from symsweep.symbolic.masking import Masking, factored
from symsweep.symbolic.typesetting import text

_ROUNDING = sp.Rational(1, 10**10)


@cached_per_law
def entropy_variables(law: NormalLaw) -> list[sp.Expr]:
    """The gradient of the entropy in the conserved variables."""
    assert law.entropy is not None
    system = jacobian([*law.conserved, law.entropy.density], law.state).T
    mask = Masking(system)
    masked = DomainMatrix.from_Matrix(system.applyfunc(mask.hide), field=True).to_dense()
    solved = masked[:, :-1].lu_solve(masked[:, -1:])
    return [mask.reveal(sp.factor(entry)) for entry in solved.to_Matrix()]


def _compatibility(law: NormalLaw) -> Iterator[tuple[sp.Symbol, sp.Expr, list[sp.Expr]]]:
    """For each unknown: the entropy flux's derivative, and the terms that must add up to it."""
    assert law.entropy is not None
    for symbol in law.state:
        pairs = zip(entropy_variables(law), law.flux, strict=True)
        yield symbol, derivative(law.entropy.flux, symbol), [v * derivative(f, symbol) for v, f in pairs]


@cached_per_law
def derived_flux(law: NormalLaw) -> sp.Expr | None:
    """The flux of a scalar law's entropy U**2 / 2, if it has a closed form that holds on all the states."""
    (u,), (density,), (flux,) = law.state, law.conserved, law.flux
    if law.kinks or law.tabulates_state() or not is_interval(law):
        return None
    slope = density * derivative(flux, u)
    found = within(1.0, lambda: sp.integrate(sp.expand(slope), u, conds="none"))
    if found is None or found.has(sp.Integral, sp.RootSum, sp.I, sp.Piecewise, sp.floor):
        return None
    elementary = all(isinstance(each, ELEMENTARY) or not each.has(u) for each in found.atoms(sp.Function))
    if elementary and law.region.always(defined(found)) and law.prover.vanishes(found.diff(u) - slope):
        return found
    return None


@cached_per_law
def prove_pair(law: NormalLaw) -> list[str] | None:
    """The steps of a proof that dq = (d eta / dU) df, with all of them continuous across kinks, or None."""
    if not continuous([*law.conserved, *law.flux, *(law.entropy or ())], law.state, law.region):
        return None
    if law.entropy is None:
        (u,), (density,), (flux,) = law.state, law.conserved, law.flux
        closed = derived_flux(law)
        integral = f"the integral of {text(by_direction(density * derivative(flux, u), law))} in {u}"
        return [
            f"The model declares no entropy, so take U**2/2 = {text(density**2 / 2)}, and for its flux "
            f"{integral if closed is None else text(closed)}.",
            "The flux's derivative is U df by construction.",
        ]
    if not all(law.prover.vanishes(given - sp.Add(*terms)) for _, given, terms in _compatibility(law)):
        return None
    lines = [
        f"The entropy is {text(law.entropy.density)}, and its flux is {text(law.entropy.flux)}.",
        f"Its gradient in the conserved variables is {text(tuple(entropy_variables(law)))}.",
        "In each unknown, d(entropy flux) - gradient . d(flux) is identically zero.",
    ]
    if law.position:
        lines.append("This is at a fixed position. Dependence on position only adds a source of entropy.")
    return lines


def refute_pair(law: NormalLaw) -> Counterexample | None:
    """A state at which dq and (d eta / dU) df differ by more than rounding, if one is found."""
    if law.entropy is None:
        return None
    for symbol, given, terms in _compatibility(law):
        defect = factored(given - sp.Add(*terms))
        if defect != 0:
            # A defect that a rounded constant explains could not be confirmed in floating point.
            plain = defect**2 > _ROUNDING**2 * sum(term**2 for term in (given, *terms))
            reason = (
                f"In the unknown {symbol}, d(entropy flux) - (d entropy / d conserved) . d(flux) must "
                f"vanish. It is {text(defect)}, which is not zero at the witness."
            )
            if found := law.counterexample(reason, plain):
                return found
    return None


@cached_per_law
def _hessian(law: NormalLaw) -> sp.Matrix:
    """(dU/dw)^T H (dU/dw), which is congruent to the Hessian H in the conserved variables."""
    inertia = jacobian(law.conserved, law.state)
    return (inertia.T * jacobian(entropy_variables(law), law.state)).applyfunc(factored)


def _minor(law: NormalLaw, rows: tuple[int, ...]) -> sp.Expr:
    block = _hessian(law).extract(list(rows), list(rows))
    mask = Masking(block)
    scale, cleared = DomainMatrix.from_Matrix(block.applyfunc(mask.hide), field=True).clear_denoms(
        convert=True
    )
    determinant = cleared.domain.to_sympy(cleared.charpoly()[-1])
    return factored(mask.reveal(sp.factor(determinant) / sp.factor(-scale.to_sympy()) ** len(rows)))


def _principal_minors(law: NormalLaw) -> Iterator[tuple[tuple[int, ...], sp.Expr]]:
    size = len(law.state)
    for rows in (rows for count in range(size) for rows in combinations(range(size), count + 1)):
        yield rows, _minor(law, rows)


def _is_differentiable(law: NormalLaw) -> bool:
    assert law.entropy is not None
    if len(law.state) == 1 and not is_interval(law):
        return False
    parts = [*law.conserved, law.entropy.density]
    return differentiable(parts, law.state, law.region)


_CONGRUENT = "The Hessian H in the conserved variables U is congruent to (dU/dw)^T H (dU/dw)."


@cached_per_law
def prove_strictly_convex(law: NormalLaw) -> list[str] | None:
    """A proof by Sylvester's criterion: the Hessian's leading principal minors are positive."""
    if law.entropy is None:
        return [
            f"The derived entropy is U**2/2, with U = {text(law.conserved[0])}. Its second derivative is 1."
        ]
    minors = [_minor(law, tuple(range(count + 1))) for count in range(len(law.state))]
    how = _is_differentiable(law) and law.prover.always(sp.And(*(minor > 0 for minor in minors)))
    if not how:
        return None
    return [
        _CONGRUENT,
        f"Its leading minors are {', '.join(map(text, minors))}.",
        f"All are positive ({how}), so H is positive definite: the entropy is strictly convex.",
    ]


def prove_convex(law: NormalLaw) -> list[str] | None:
    """A proof that the Hessian is positive definite, or else that no principal minor is negative."""
    if strictly := prove_strictly_convex(law):
        return strictly
    if len(law.state) == 1 and law.kinks:
        return _by_slope(law)
    minors = []
    for _, minor in _principal_minors(law):
        if not law.prover.always(minor >= 0):
            return None
        minors.append(minor)
    if not _is_differentiable(law):
        return None
    return [
        _CONGRUENT,
        f"Its principal minors are {', '.join(map(text, dict.fromkeys(minors)))}.",
        "None is ever negative (by factoring and z3), so H is positive semidefinite: the entropy is convex, "
        "though H may be singular.",
    ]


def _by_slope(law: NormalLaw) -> list[str] | None:
    """For one equation and an entropy with kinks, such as Kruzhkov's."""
    assert law.entropy is not None
    whole = is_interval(law) and continuous([law.entropy.density], law.state, law.region)
    (slope,) = entropy_variables(law)
    if whole and not kinks(law.conserved, law.state) and (how := rises(law, slope)):
        return [
            f"The entropy is continuous, and its slope in U, {text(slope)}, never falls as U grows ({how})."
        ]
    return None


def refute_convex(law: NormalLaw) -> Counterexample | None:
    """A state at which a principal minor of the Hessian is negative, if one is found."""
    for rows, minor in _principal_minors(law) if law.entropy else ():
        reason = (
            f"{_CONGRUENT} Its principal minor in {', '.join(law.state[i].name for i in rows)} is "
            f"{text(minor)}, which is negative at the witness. So H has a negative eigenvalue there."
        )
        if not law.prover.always(minor >= 0) and (found := law.counterexample(reason, minor < 0)):
            return found
    return None
