"""The nozzle's pressure and wave speeds: by sweeping, and by marching a Lax-Friedrichs scheme in time."""

import matplotlib.pyplot as plt
import numpy as np

from symsweep import load, solve

GAMMA, GAS_CONSTANT, EXIT_PRESSURE = 1.4, 8.3144, 0.6784
MARCHED_CELLS = 200  # The paper has 1000, which takes 25 times the work.


def marched(cells):
    """Local Lax-Friedrichs steps from rest, until the flow has settled."""
    faces = np.linspace(0, 3, cells + 1)
    x = (faces[1:] + faces[:-1]) / 2
    face_area, area = (1 + 2.2 * (places - 1.5) ** 2 for places in (faces, x))
    # The first and last cells lie outside, and hold the boundary values.
    rho, u, p = np.outer([1 / (GAS_CONSTANT * 300), 0, 1], np.ones(cells + 2))
    for _ in range(40 * cells):
        u[0] = u[1]
        rho[-1], u[-1], p[-1] = rho[-2], u[-2], EXIT_PRESSURE
        q = np.array([rho, rho * u, p / (GAMMA - 1) + rho * u**2 / 2])
        flux = np.array([q[1], q[1] * u + p, u * (q[2] + p)])
        speed = np.abs(u) + np.sqrt(GAMMA * p / rho)
        damping = np.maximum(speed[1:], speed[:-1]) * np.diff(q)
        loss = np.diff(face_area * (flux[:, 1:] + flux[:, :-1] - damping) / 2)
        loss[1] -= p[1:-1] * np.diff(face_area)
        mass, momentum, energy = q[:, 1:-1] - 0.9 / speed.max() * loss / area
        rho[1:-1], u[1:-1], p[1:-1] = mass, momentum / mass, (GAMMA - 1) * (energy - momentum**2 / (2 * mass))
    return {"x": x, "rho": rho[1:-1], "u": u[1:-1], "p": p[1:-1]}


(solution,) = solve(load("nozzle"), grid=1000, order=4)
solution.plot(branches=True).savefig("nozzle_branches.png")
print(f"The shock is at x = {solution.shocks[0].x:.8f}.")

flows = {"swept, 1000 steps": solution.grid, f"marched, {MARCHED_CELLS} cells": marched(MARCHED_CELLS)}
figure, rows = plt.subplots(2, 2, figsize=(9, 5.5), sharex=True, sharey="col", layout="constrained")
for (pressure, speeds), (title, flow) in zip(rows, flows.items(), strict=True):
    pressure.plot(flow["x"], flow["p"])
    pressure.set(title=title, xlabel="x", ylabel="pressure", xlim=(0, 3))
    sound = np.sqrt(GAMMA * flow["p"] / flow["rho"])
    for sign, label in ((-1, "u - c"), (0, "u"), (1, "u + c")):
        speeds.plot(flow["x"], flow["u"] + sign * sound, label=label)
    speeds.axhline(0, color="grey", lw=0.8)
    speeds.set(title=title, xlabel="x", ylabel="wave speed")
figure.legend(*speeds.get_legend_handles_labels(), loc="outside lower right", ncols=3, frameon=False)
figure.savefig("nozzle.png")
