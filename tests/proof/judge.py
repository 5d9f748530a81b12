"""The six claims at single points, in floating point, with none of the verifier's code."""

import numpy as np
import sympy as sp
from scipy.integrate import quad


class Judge:
    """A model at one position, normal and set of parameters, given by name in `values`."""

    def __init__(self, model, values=None):
        self._values = values = values or {}
        self._names = [each.name for each in model.state]
        known = {each: values.get(each.name, value) for each, value in model.parameters.items()}
        known |= {each: values.get(each.name, 0.5) for each in model.domain}
        normal = {each: values[f"n_{each}"] if len(model.domain) == 2 else 1 for each in model.domain}

        def function(expression):
            smooth = expression.replace(sp.DiracDelta, lambda *_: 0)
            return sp.lambdify([model.state], smooth.subs(known))

        def along(fluxes):
            return sp.Matrix([sp.flatten([fluxes[each]]) for each in normal]).T * sp.Matrix(
                [*normal.values()]
            )

        flux, inertia = along(model.flux), sp.Matrix(model.conserved).jacobian(model.state)
        self._positive = [bool(each.is_positive) for each in model.state]
        self._assumed = function(sp.And(*model.assume))
        self._flux, self._inertia = function(flux), function(inertia)
        self._jacobian = function(flux.jacobian(model.state))
        self._entropy_flux = None
        if model.entropy:
            density, entropy_flux = sp.Matrix([model.entropy[0]]), along(model.entropy[1])
            self._entropy_flux = function(entropy_flux[0])
            self._slopes = function(density.col_join(entropy_flux).jacobian(model.state))
            parts = (density[0], *model.conserved)
            self._curvatures = [function(sp.hessian(each, model.state)) for each in parts]

    def state(self, suffix=""):
        return np.array([self._values[name + suffix] for name in self._names])

    def admits(self, state):
        return bool(self._assumed(state)) and all(state[self._positive] > 0)

    def flux(self, state):
        return self._flux(state).ravel().astype(float)

    def matrix(self, state):
        return np.linalg.solve(self._inertia(state), self._jacobian(state))

    def speeds(self, state):
        return np.sort(np.linalg.eigvals(self.matrix(state)).real)

    def is_hyperbolic(self, state):
        speeds, vectors = np.linalg.eig(self.matrix(state))
        return np.all(abs(speeds.imag) < 1e-12) and np.linalg.cond(vectors) < 1e6

    def has_an_inflection(self, state, step=1e-5):
        """Whether some speed is level along its eigenvector, or turns there."""
        speeds, vectors = np.linalg.eig(self.matrix(state))
        for field, vector in enumerate(vectors.T[np.argsort(speeds)].real):
            behind, here, ahead = (self.speeds(state + k * step * vector)[field] for k in (-1, 0, 1))
            if (here - behind) * (ahead - here) <= 0 or abs(ahead - behind) < 1e-8 * step:
                return True
        return False

    def is_a_jump(self, left, right):
        level = np.allclose(self.flux(left), self.flux(right), rtol=1e-10, atol=1e-10)
        return level and self.admits(left) and self.admits(right) and not np.allclose(left, right)

    def turned_speeds(self, left, right):
        """How many more speeds are negative on the right."""
        return np.sum(self.speeds(right) < -1e-12) - np.sum(self.speeds(left) < -1e-12)

    def breaks_lax(self, left, right):
        return self.speeds(left)[-1] > 0 and abs(self.turned_speeds(left, right)) != 1

    def _entropy_variables(self, state):
        return np.linalg.solve(self._inertia(state).T, self._slopes(state)[0])

    def is_compatible(self, state):
        expected = self._entropy_variables(state) @ self._jacobian(state)
        return np.allclose(self._slopes(state)[1], expected, rtol=1e-9, atol=1e-9)

    def is_convex(self, state):
        own, *others = (each(state) for each in self._curvatures)
        hessian = own - np.tensordot(self._entropy_variables(state), others, 1)
        return np.linalg.eigvalsh(hessian).min() > -1e-12

    def production(self, left, right):
        """The rise in the entropy flux. A scalar law without an entropy has u**2 / 2."""
        if self._entropy_flux:
            return self._entropy_flux(right) - self._entropy_flux(left)
        return quad(lambda u: u * self._jacobian([u])[0, 0], left[0], right[0])[0]


def is_a_witness(model, claim, witness):
    judge = Judge(model, witness)
    if claim in ("lax", "entropy_production"):
        left, right = judge.state("_L"), judge.state("_R")
        if claim == "lax":
            return judge.is_a_jump(left, right) and judge.breaks_lax(left, right)
        is_a_shock = judge.is_a_jump(left, right) and judge.turned_speeds(left, right) == 1
        return is_a_shock and judge.production(left, right) > -1e-13
    state = judge.state()
    if claim == "genuinely_nonlinear":
        return judge.admits(state) and judge.has_an_inflection(state)
    holds = {
        "hyperbolic": judge.is_hyperbolic,
        "entropy_pair": judge.is_compatible,
        "entropy_convex": judge.is_convex,
    }
    return judge.admits(state) and not holds[claim](state)


def checked_verdicts(model, report):
    """The verdicts' initials, once each witness has been checked."""
    for name, claim in report.claims.items():
        assert claim.proof
        assert (claim.witness is not None) == (claim.verdict == "refuted")
        assert claim.witness is None or is_a_witness(model, name, claim.witness), (name, claim)
    return "".join(claim.verdict[0] for claim in report.claims.values())
