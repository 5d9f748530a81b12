"""Two roughness values of a river, fitted to noisy gauge readings with exact derivatives, and their
errors."""

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp
from scipy.optimize import least_squares

from symsweep import Model, solve

x, q = sp.symbols("x q", real=True)
h, n_upper, n_lower = sp.symbols("h n_upper n_lower", positive=True)
g, bed = 9.81, 0.0008 * (4000 - x)
n = sp.Piecewise((n_upper, x < 2200), (n_lower, True))

model = Model(
    state=[h, q],
    flux={x: [q, q**2 / h + g * h**2 / 2]},
    source=[0, -g * h * (bed.diff(x) + n**2 * q * abs(q) / h ** sp.Rational(10, 3))],
    domain={x: (0, 4000)},
    boundary={"left": {q: 3}, "right": {h: 2.6}},
    parameters={n_upper: 0.042, n_lower: 0.027},
    outputs={"level": bed + h},
)

# The readings are made up: the levels for the values above, with errors of 2 cm.
gauges, noise, names = np.linspace(200, 3600, 12), 0.02, ["n_upper", "n_lower"]
readings = solve(model)[0](gauges)["level"] + np.random.default_rng(1).normal(0, noise, len(gauges))


def flow(values):
    (solution,) = solve(model, parameters=dict(zip(names, values, strict=True)))
    return solution


def misfits(values):
    return (flow(values)(gauges)["level"] - readings) / noise


def sensitivities(solution, points):
    return np.column_stack([solution.derivative(name)(points)["level"] for name in names])


fit = least_squares(
    misfits, [0.03, 0.03], lambda values: sensitivities(flow(values), gauges) / noise, bounds=(0.015, 0.1)
)
covariance = np.linalg.inv(fit.jac.T @ fit.jac)
errors = np.sqrt(np.diag(covariance))
for name, value, error in zip(names, fit.x, errors, strict=True):
    print(f"{name} = {value:.5f} +- {error:.5f}")

# The same derivatives carry the uncertainty of the roughness to the depth, between the gauges too.
best, points = flow(fit.x), np.linspace(0, 4000, 401)
rates, depth = sensitivities(best, points), best(points)["h"]
band = 2 * np.sqrt(np.einsum("pi,ij,pj->p", rates, covariance, rates))

figure, axes = plt.subplots(figsize=(8, 3.4), layout="constrained")
axes.fill_between(points, depth - band, depth + band, color="#56b4e9", label="two standard errors")
axes.plot(points, depth, color="#0072b2", label="fitted")
axes.errorbar(gauges, readings - sp.lambdify(x, bed)(gauges), 2 * noise, fmt="ko", label="gauges")
axes.set(xlabel="chainage (m)", ylabel="depth (m)")
axes.legend()
figure.savefig("calibration.png")
