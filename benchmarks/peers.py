"""The peers, at the best settings that we know. `python -m benchmarks.peers PROBLEM SIZE` prints a record."""

import json
import math
import sys
import time
from functools import partial
from typing import Any

import numpy as np

from benchmarks import exact
from benchmarks.measure import timed

Record = dict[str, float]


def _march(solver: Any, state: Any, domain: Any, end: float) -> float:
    """The processor time to reach `end`, with no output on the way."""
    from clawpack import pyclaw

    solver.cfl_desired, solver.cfl_max, solver.max_steps = 0.9, 1.0, 10**7
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.dt = 1e-4
    start = time.process_time()
    solver.evolve_to_time(solution, end)
    return time.process_time() - start


def bump(cells: int) -> Record:
    """PyClaw's f-wave solver from still water, stopped where its error levels off."""
    from clawpack import pyclaw, riemann

    def inflow(state: Any, dimension: Any, t: float, q: Any, aux: Any, ghosts: int) -> None:
        q[0, :ghosts], q[1, :ghosts] = q[0, ghosts], exact.BUMP_FLOW

    def outflow(state: Any, dimension: Any, t: float, q: Any, aux: Any, ghosts: int) -> None:
        # Setting the discharge as well lets waves leave, so the flow settles several times sooner.
        q[0, -ghosts:], q[1, -ghosts:] = exact.BUMP_EXIT_DEPTH, exact.BUMP_FLOW

    solver = pyclaw.ClawSolver1D(riemann.shallow_bathymetry_fwave_1D)
    solver.limiters, solver.fwave, solver.num_waves, solver.num_eqn = pyclaw.limiters.tvd.vanleer, True, 2, 2
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.custom
    solver.user_bc_lower, solver.user_bc_upper = inflow, outflow
    solver.aux_bc_lower[0] = solver.aux_bc_upper[0] = pyclaw.BC.extrap
    domain = pyclaw.Domain(pyclaw.Dimension(0.0, 25.0, cells, name="x"))
    state = pyclaw.State(domain, 2, 1)
    state.problem_data.update(grav=exact.GRAVITY, dry_tolerance=1e-3, sea_level=0.0)
    x = exact.centres(25, cells)
    state.aux[0] = exact.bump_bed(x)
    state.q[0], state.q[1] = exact.BUMP_EXIT_DEPTH - state.aux[0], 0
    seconds = _march(solver, state, domain, 70 + 10 * math.log2(cells / 800))
    return {"seconds": seconds, "error": np.abs(state.q[0] - exact.bump_depth(x)).mean()}


def shock_reflection(rows: int) -> Record:
    """PyClaw's Roe solver, split by dimension, from the uniform inflow."""
    from clawpack import pyclaw, riemann

    def conserved(rho: float, u: float, v: float, p: float) -> Any:
        energy = p / (exact.GAMMA - 1) + rho * (u**2 + v**2) / 2
        return np.array([rho, rho * u, rho * v, energy])[:, None, None]

    left, top = conserved(1, 2.9, 0, 1 / exact.GAMMA), conserved(1.69997, 2.61934, -0.50632, 1.528191)

    def inflow(state: Any, dimension: Any, t: float, q: Any, aux: Any, ghosts: int) -> None:
        q[:, :ghosts] = left

    def above(state: Any, dimension: Any, t: float, q: Any, aux: Any, ghosts: int) -> None:
        q[:, :, -ghosts:] = top

    solver = pyclaw.ClawSolver2D(riemann.euler_4wave_2D)
    solver.limiters, solver.dimensional_split = pyclaw.limiters.tvd.MC, True
    solver.bc_lower, solver.bc_upper = (
        [pyclaw.BC.custom, pyclaw.BC.wall],
        [pyclaw.BC.extrap, pyclaw.BC.custom],
    )
    solver.user_bc_lower, solver.user_bc_upper = inflow, above
    domain = pyclaw.Domain([0.0, 0.0], [4.0, 1.0], [4 * rows, rows])
    state = pyclaw.State(domain, 4)
    state.problem_data["gamma"] = exact.GAMMA
    state.q[...] = left
    seconds = _march(solver, state, domain, 3.0)
    expected = exact.reflection_density(*exact.reflection_centres(rows))
    return {"seconds": seconds, "error": np.abs(state.q[0] - expected).mean()}


def nozzle(points: int) -> Record:
    """pygasflow's de Laval solver on a cone with the same area ratios, which alone fix the shock's area."""
    from pygasflow.nozzles import CD_Conical_Nozzle
    from pygasflow.solvers import De_Laval_Solver

    end_radius = math.sqrt(exact.nozzle_area(np.array(3.0)))
    cone = CD_Conical_Nozzle(end_radius, end_radius, 1.0, Rj=0, R0=0, N=points)
    total = exact.NOZZLE_TOTAL_PRESSURE
    ratio = exact.NOZZLE_EXIT_PRESSURE / total
    build = partial(
        De_Laval_Solver, gamma=exact.GAMMA, R=8.3144, T0=300, P0=total, nozzle=cone, Pb_P0_ratio=ratio
    )
    afresh, solver = timed(build, budget=3)
    seconds, _ = timed(solver.update, budget=3)
    shock = 1.5 + math.sqrt((cone.shockwave_location[1] ** 2 - 1) / 2.2)
    return {"seconds": seconds, "afresh": afresh, "error": abs(shock - exact.NOZZLE_SHOCK)}


if __name__ == "__main__":
    problem, size = sys.argv[1:]
    run = {"bump": bump, "shock_reflection": shock_reflection, "nozzle": nozzle}[problem]
    print(json.dumps(run(int(size))))
