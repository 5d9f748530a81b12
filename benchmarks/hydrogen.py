"""Hydrogen and air that ignite in a straight supersonic duct, with the ten species of Cantera's h2o2.yaml.

The model takes only the mechanism's constants from Cantera. The reference takes Cantera's own rates.
"""

from functools import cache

import cantera
import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp

from benchmarks.exact import Array
from symsweep import Model

LENGTH, INLET_SPEED = 0.5, 2500.0
INLET = (1200.0, 1e5, {"H2": 1, "O2": 1, "N2": 3.76, "AR": 0.04})
"""Temperature, pressure and moles. The gas stays above 1000 K, so one range of each NASA fit serves."""
GAS_CONSTANT = cantera.gas_constant

x, u = sp.symbols("x u", real=True)
rho, T = sp.symbols("rho T", positive=True)


@cache
def _mechanism() -> cantera.Solution:
    return cantera.Solution("h2o2.yaml")


def _inflow() -> cantera.Solution:
    _mechanism().TPX = INLET
    return _mechanism()


def _enthalpy_and_entropy(species: cantera.Species) -> tuple[sp.Expr, sp.Expr]:
    """Per mole, over the gas constant."""
    *heat, enthalpy, entropy = species.thermo.coeffs[1:8].tolist()
    return (
        enthalpy + sum(a * T**k / k for k, a in enumerate(heat, 1)),
        entropy + heat[0] * sp.log(T) + sum(a * T**k / k for k, a in enumerate(heat[1:], 1)),
    )


def _arrhenius(rate: cantera.Arrhenius) -> sp.Expr:
    barrier = rate.activation_energy / GAS_CONSTANT
    return rate.pre_exponential_factor * T**rate.temperature_exponent * sp.exp(-barrier / T)


def _forward_constant(reaction: cantera.Reaction, moles: dict[str, sp.Expr]) -> sp.Expr:
    if not reaction.third_body:
        return _arrhenius(reaction.rate)
    partners = sum(reaction.third_body.efficiency(name) * each for name, each in moles.items())
    if not isinstance(reaction.rate, cantera.TroeRate):
        return _arrhenius(reaction.rate) * partners
    high = _arrhenius(reaction.rate.high_rate)
    reduced = _arrhenius(reaction.rate.low_rate) * partners / high
    weight, t3, t1, t2 = reaction.rate.falloff_coeffs.tolist()
    centre = (1 - weight) * sp.exp(-T / t3) + weight * sp.exp(-T / t1) + sp.exp(-t2 / T)
    shifted = sp.log(reduced, 10) - 0.4 - 0.67 * sp.log(centre, 10)
    spread = shifted / (0.75 - 1.27 * sp.log(centre, 10) - 0.14 * shifted)
    return high * reduced / (1 + reduced) * centre ** (1 / (1 + spread**2))


@cache
def model() -> Model:
    """Nitrogen, the last species, makes up the rest of the mass."""
    gas = _inflow()
    names = gas.species_names
    weights = dict(zip(names, gas.molecular_weights.tolist(), strict=True))
    carried = {name: sp.Symbol(f"Y_{name}", real=True) for name in names[:-1]}
    fractions = carried | {names[-1]: 1 - sum(carried.values())}
    moles = {name: rho * fractions[name] / weights[name] for name in names}
    thermo = {species.name: _enthalpy_and_entropy(species) for species in gas.species()}
    production = dict.fromkeys(names, sp.S.Zero)
    for reaction in gas.reactions():
        sides = reaction.reactants, reaction.products
        gain = {name: round(sides[1].get(name, 0) - sides[0].get(name, 0)) for name in names}
        gibbs = sum(gain[name] * (enthalpy / T - entropy) for name, (enthalpy, entropy) in thermo.items())
        reverse = sp.exp(gibbs) * (GAS_CONSTANT * T / cantera.one_atm) ** sum(gain.values())
        left, right = (sp.Mul(*(moles[name] ** round(k) for name, k in side.items())) for side in sides)
        progress = _forward_constant(reaction, moles) * (left - reverse * right)
        for name in names:
            production[name] += gain[name] * progress
    p = GAS_CONSTANT * T * sum(moles.values())
    enthalpy = GAS_CONSTANT * sum(moles[name] * thermo[name][0] for name in names) + rho * u**2 / 2
    masses = [rho * each for each in carried.values()]
    mixture = dict(zip(carried.values(), gas.Y[:-1].tolist(), strict=True))
    return Model(
        state=[rho, u, T, *carried.values()],
        conserved=[rho, rho * u, enthalpy - p, *masses],
        flux={x: [rho * u, rho * u**2 + p, u * enthalpy, *(u * each for each in masses)]},
        source=[0, 0, 0, *(weights[name] * production[name] for name in carried)],
        domain={x: (0, LENGTH)},
        boundary={"left": {rho: gas.density, u: INLET_SPEED, T: gas.T, **mixture}},
        name="hydrogen",
    )


def reference(points: Array, tolerance: float = 1e-10) -> dict[str, Array]:
    """The speed, the temperature and the mass fractions at the points, by LSODA."""
    gas = _inflow()
    mass_flux, weights = gas.density * INLET_SPEED, gas.molecular_weights

    def slopes(_: float, state: Array) -> Array:
        speed, temperature = state[:2]
        gas.set_unnormalized_mass_fractions(state[2:])
        gas.TD = temperature, mass_flux / speed
        moles = gas.net_production_rates / mass_flux
        heat, capacity = -gas.partial_molar_enthalpies @ moles, gas.cp_mass
        # Momentum and the gas law, with the temperature's slope taken from the energy equation.
        swelling = gas.mean_molecular_weight * moles.sum() + heat / (capacity * temperature)
        acceleration = swelling / (1 / speed - mass_flux / gas.P + speed / (capacity * temperature))
        return np.concatenate(([acceleration, (heat - speed * acceleration) / capacity], moles * weights))

    start = [INLET_SPEED, gas.T, *gas.Y]
    run = solve_ivp(slopes, (0, LENGTH), start, "LSODA", points, rtol=tolerance, atol=1e-6 * tolerance)
    return dict(zip(["u", "T", *(f"Y_{name}" for name in gas.species_names)], run.y, strict=True))
