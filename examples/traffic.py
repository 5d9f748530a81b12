"""A new set of equations, from scratch: the queue in front of a bottleneck on a motorway.

In the Aw-Rascle-Zhang model, cars of density rho drive at v, and would drive at w = v + rho on an empty road.
Both are conserved over all the lanes. The units are the jam density, the top speed and the road's length.
"""

import sympy as sp

from symsweep import Model, derive, solve

x, v = sp.symbols("x v", real=True)
rho, rho_in, v_in, tau = sp.symbols("rho rho_in v_in tau", positive=True)
lanes = 3 - sp.exp(-(((x - 0.7) / 0.1) ** 2))
cars, w = lanes * rho, v + rho

model = Model(
    state=[rho, v],
    conserved=[cars, cars * w],
    flux={x: [cars * v, cars * v * w]},
    # Within a time tau, drivers adapt to the usual speed for the density, 1 - rho.
    source=[0, cars * (1 - rho - v) / tau],
    domain={x: (0, 1)},
    boundary={"left": {rho: rho_in, v: v_in}},
    parameters={rho_in: 0.2, v_in: 0.6, tau: 5},
    outputs={"lanes": lanes, "flow": cars * v},
    name="traffic",
)

if __name__ == "__main__":
    print("The wave speeds are", derive(model).eigenvalues)
    solutions = solve(model)
    for solution in solutions:
        print(solution, solution.stability)
    solutions[0].plot().savefig("traffic.png")
