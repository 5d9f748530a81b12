"""Random laws with kinks, powers and float constants, and their claims by sampling in high precision.

Each law has one nonlinear function F(u). It is the flux of a scalar law, or the stress of a wave equation
that drifts at a constant speed. The model gets floats. The sampling takes the fractions that those were meant
to be, differentiates by differences, and uses none of the verifier's code.
"""

import random
from functools import cache
from itertools import pairwise

import mpmath
import sympy as sp

from tests.proof.laws import k, law, u, v

mp = mpmath.MPContext()
mp.dps = 120
STEP, ZERO = mp.mpf(10) ** -35, mp.mpf(10) ** -30
GRID = [mp.mpf(each) / 40 for each in range(-160, 161)]


class Drawn:
    """The law for a seed. `number` is `float`, or `sp.Rational` for the law that was meant."""

    def __init__(self, seed, number):
        self._chance, self._number = random.Random(seed), number
        pick = self._chance.choice
        self.parameters = {}
        self.drift = pick([None, None, None, number("1.1") - 1, 2])
        # A stress that falls somewhere is soon refuted, so most rise.
        self._signs = [1, 1, -1] if self.drift is None else [1] * 7 + [-1]
        potential = pick([0, 1, 1]) * self._constant() * u ** pick([2, 3, 4, 4, 5]) + self._constant() * u**2
        self.entropy = None
        if has_entropy := pick([False, True]):
            potential += self._term(smoothness=1)
            self.function = potential.diff(u).replace(sp.DiracDelta, lambda *_: 0)
        else:
            self.function = potential.diff(u) + sum(self._term(smoothness=0) for _ in range(pick([1, 1, 2])))
        if self.drift is None:
            self.state, self.flux = [u], [self.function]
            pair = (u**2 / 2, u * self.function - potential)
        else:
            self.state, self.flux = [u, v], [self.drift * u - v, self.drift * v - self.function]
            pair = (v**2 / 2 + potential, self.drift * (v**2 / 2 + potential) - v * self.function)
        if has_entropy:
            self.entropy = (pair[0], pair[1] * pick([1, 1, 1, 1, number("1.001")]))
        low = number(pick(["-2.5", "-1", "0", "0.3"]))
        self.assume = pick([[], [], [u > low], [u >= low], [u > low, u < low + 3]])

    def model(self):
        return law(self.state, self.flux, self.entropy, assume=self.assume, parameters=self.parameters)

    def _constant(self):
        gamma, sign = (
            self._number(self._chance.choice(["1.01", "1.1", "1.4"])),
            self._chance.choice(self._signs),
        )
        return sign * self._chance.choice(
            [1, 2, gamma - 1, gamma / (gamma - 1) / 10, self._number("9.81") / 2]
        )

    def _parameter(self, *values):
        self.parameters.setdefault(k, self._number(self._chance.choice(values)))
        return k

    def _term(self, smoothness):
        pick, number = self._chance.choice, self._number
        z = pick([1, 1, -1]) * (u - number(pick(["0", "0", "0.5", "-1.1", "2"])))
        gamma = number("1.1")
        power = smoothness + pick([1, 2, number("1.5"), number("2.5"), gamma, (gamma - 1) * 30])
        bases = [
            lambda: z,
            lambda: abs(z),
            lambda: sp.Max(0, z),
            lambda: (z + abs(z)) / 2,
            lambda: z * sp.Heaviside(z),
            lambda: sp.Piecewise((z, z > 0), (0, True)),
            lambda: sp.Max(0, 1 - z**2),
            lambda: sp.Max(z, -z, 1),
            lambda: sp.Min(sp.Max(z, 0), 1),
            lambda: 1 + z**2,
        ]
        base = pick(bases)()
        terms = [
            *[lambda: base**power] * 5,
            lambda: self._parameter("0", "1.5") * base**power,
            lambda: sp.sqrt(self._parameter("0", "4")) * base**power,
            lambda: base ** self._parameter("2", "3", "2.5"),
            lambda: sp.Max(0, u - 1) ** 2 * base**power,
        ]
        return self._constant() * pick(terms)()


def _value(node, values):
    """Raises ArithmeticError where there is no real value."""
    if node.is_Symbol:
        return values[node]
    if node.is_Rational:
        return mp.mpf(node.p) / node.q
    if node.is_Atom:
        return bool(node)
    if isinstance(node, sp.Piecewise):
        return next(_value(piece, values) for piece, condition in node.args if _value(condition, values))
    result = _FUNCTIONS[node.func](*(_value(each, values) for each in node.args))
    if isinstance(result, mp.mpc):
        raise ArithmeticError
    return result


_FUNCTIONS = {
    **{sp.Add: lambda *terms: mp.fsum(terms), sp.Mul: lambda *factors: mp.fprod(factors)},
    # Rounding may leave z + |z| just below zero.
    sp.Pow: lambda base, exponent: (base if abs(base) > 1e-110 else mp.zero) ** exponent,
    **{sp.Abs: abs, sp.Max: max, sp.Min: min, sp.sign: mp.sign},
    sp.Heaviside: lambda z, middle: middle if z == 0 else mp.mpf(z > 0),
    **{sp.Gt: mp.mpf.__gt__, sp.Ge: mp.mpf.__ge__, sp.Lt: mp.mpf.__lt__, sp.Le: mp.mpf.__le__},
}


def _sign(value):
    return 0 if abs(value) < ZERO else int(mp.sign(value))


class Sampled:
    """The claims about the law that a seed means."""

    def __init__(self, seed):
        self._law = drawn = Drawn(seed, sp.Rational)
        self._own = cache(lambda node: sp.S(node).subs(drawn.parameters))
        self._drift = None if drawn.drift is None else _value(sp.S(drawn.drift), {})
        self._f = cache(lambda at: self._at(drawn.function, at))
        self._states = [each for each in GRID if self._is_smooth(each)]

    def _at(self, node, first, second=0):
        return _value(self._own(node), {u: first, v: mp.mpf(second)})

    def _admits(self, at):
        try:
            return all(self._at(each, at) for each in self._law.assume) and mp.isfinite(self._f(at))
        except ArithmeticError:
            return False

    def _is_smooth(self, at):
        """The eighth difference is of the order of step**8 unless a lower derivative is singular."""
        try:
            terms = [
                (-1) ** j * mp.binomial(8, j) * self._f(at + (j - 4) * mp.mpf(10) ** -13) for j in range(9)
            ]
        except ArithmeticError:
            return False
        return self._admits(at) and abs(mp.fsum(terms)) < 1e-80

    def _slope(self, at):
        return (self._f(at + STEP) - self._f(at - STEP)) / (2 * STEP)

    def _curvature(self, at):
        return (self._f(at + STEP) - 2 * self._f(at) + self._f(at - STEP)) / STEP**2

    def _level(self, at):
        """Equal on the two sides of a stationary jump. Its slope has the sign of the slower speed."""
        return self._f(at) if self._drift is None else self._drift**2 * at - self._f(at)

    def _speed_sign(self, at):
        return _sign(self._slope(at) if self._drift is None else self._drift**2 - self._slope(at))

    def _is_hyperbolic(self, at):
        return self._drift is None or _sign(self._slope(at)) > 0

    def _is_convex(self, at):
        return self._drift is None or _sign(self._slope(at)) >= 0

    def _is_compatible(self, at, second=0.7):
        """In the direction in which u grows, and v three times as fast."""

        def change(node):
            ends = (self._at(node, at + step, mp.mpf(second) + 3 * step) for step in (STEP, -STEP))
            return (next(ends) - next(ends)) / (2 * STEP)

        if self._law.entropy is None:
            return True
        weights = [at] if self._drift is None else [self._f(at), mp.mpf(second)]
        expected = mp.fsum(w * change(flux) for w, flux in zip(weights, self._law.flux, strict=True))
        return _sign(change(self._law.entropy[1]) - expected) == 0

    def _breaks_lax(self, left, right):
        before, after = self._speed_sign(left), self._speed_sign(right)
        return (before > 0 or (before < 0 and self._drift is not None)) and after != -before

    def _production(self, left, right):
        if self._law.entropy is None:
            rises = [self._f(left + (right - left) * (j + 0.5) / 200) - self._f(left) for j in range(200)]
            return -mp.fsum(rises) * (right - left) / 200
        flux = self._law.entropy[1]
        return self._at(flux, right, (self._drift or 0) * (right - left)) - self._at(flux, left)

    def _creates_entropy(self, left, right):
        is_shock = self._speed_sign(left) > 0 > self._speed_sign(right)
        return is_shock and self._production(left, right) > -1e-12 * abs(right - left) ** 3

    def _jumps(self):
        levels = [(each, self._level(each)) for each in self._states]
        for left, level in levels[3::16]:
            for (low, below), (high, above) in pairwise(levels):
                if _sign(below - level) * _sign(above - level) < 0 and not low < left < high:
                    for _ in range(40):
                        middle = (low + high) / 2
                        if not self._admits(middle):
                            break
                        same = (self._level(middle) > level) == (below > level)
                        low, high = (middle, high) if same else (low, middle)
                    if abs(self._level(low) - level) < 1e-8 and self._is_smooth(low):
                        yield left, low

    def false_claims(self):
        """Those to which the samples give a counterexample."""
        signs = [_sign(self._curvature(each)) for each in self._states]
        turns = any(
            a * b < 0 and all(map(self._admits, mp.linspace(low, high, 3)))
            for (low, a), (high, b) in pairwise(zip(self._states, signs, strict=True))
        )
        jumps = list(self._jumps())
        holds = {
            "hyperbolic": all(map(self._is_hyperbolic, self._states)),
            "genuinely_nonlinear": not turns and (all(signs) or not any(signs)),
            "lax": not any(self._breaks_lax(*jump) for jump in jumps),
            "entropy_pair": all(map(self._is_compatible, self._states[::4])),
            "entropy_convex": all(map(self._is_convex, self._states)),
            "entropy_production": (self._drift is not None and self._law.entropy is None)
            or not any(self._creates_entropy(*jump) for jump in jumps),
        }
        return {name for name, held in holds.items() if not held}

    def confirms(self, claim, witness):
        """Whether the claim fails at the witness."""
        if claim in ("lax", "entropy_production"):
            left, right = mp.mpf(witness["u_L"]), mp.mpf(witness["u_R"])
            size = (
                1 + abs(self._level(left)) + abs(right * self._slope(right)) + abs(left * self._slope(left))
            )
            is_jump = left != right and abs(self._level(left) - self._level(right)) < 1e-12 * size
            fails = self._breaks_lax if claim == "lax" else self._creates_entropy
            return is_jump and self._admits(left) and self._admits(right) and fails(left, right)
        at = mp.mpf(witness["u"])
        if claim == "genuinely_nonlinear":
            near = [each for each in (at - 1e-9, at, at + 1e-9) if self._admits(each - STEP)]
            signs = {_sign(self._curvature(each)) for each in near}
            slopes = [self._slope(each) for each in (*self._states, at)]
            fails = (0 in signs or len(signs) > 1) and _sign(max(slopes) - min(slopes)) > 0
        elif claim == "entropy_pair":
            fails = not self._is_compatible(at, witness.get("v", 0))
        else:
            fails = not (self._is_hyperbolic if claim == "hyperbolic" else self._is_convex)(at)
        return self._admits(at) and fails

    def contradicted(self, report):
        """The claims whose verdicts the samples contradict."""
        false = self.false_claims()
        return [
            name
            for name, claim in report.claims.items()
            if (claim.verdict == "proved" and name in false)
            or (claim.verdict == "refuted" and not self.confirms(name, claim.witness))
        ]
