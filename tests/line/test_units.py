"""The same flow in any units, and flows that span many decades themselves."""

import numpy as np
import pytest

from benchmarks.random_models import Units
from benchmarks.random_problems import FIRST_SEEDS, SOLVED, compared, drawn, solutions_of
from symsweep import Model, solve
from tests.line.laws import rho, u, x

SYSTEMS = {
    "SI": Units(),
    "light": Units(mass=1e-25),
    "heavy": Units(mass=1e25),
    "long and quick": Units(1e10, 1e12, 1e-13),
    "short and slow": Units(1e-10, 1e-12, 1e13),
}


@pytest.mark.filterwarnings("ignore::symsweep.SymsweepWarning")
@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize(
    "family", ["nozzle", "bump", "river", "duct", "contour", "wind", "accretion", "bubble"]
)
def test_units_do_not_matter(family, system, backend):
    case = drawn(FIRST_SEEDS[family])._replace(units=SYSTEMS[system])
    judgement = compared(solutions_of(case, backend), case)
    assert judgement.verdict == SOLVED, judgement.cause


def test_an_atmosphere_that_thins_by_forty_decades(backend):
    """It is isothermal, and seeps upward so slowly that it is hydrostatic to 1e-12."""
    height = 40 * np.log(10)
    model = Model(
        state=[rho, u],
        conserved=[rho, rho * u],
        flux={x: [rho * u, rho * (u**2 + 1)]},
        source=[0, -rho],
        domain={x: (0, height)},
        boundary={"left": {rho: 1}, "right": {u: 1e-6}},
    )
    (solution,) = solve(model, backend=backend)
    points = np.linspace(0, height, 9)
    assert solution(points)["rho"] == pytest.approx(np.exp(-points), rel=1e-7, abs=0)
    assert solution(points)["u"] == pytest.approx(1e-46 * np.exp(points), rel=1e-7, abs=0)


@pytest.mark.parametrize("rate", [-115, 115])
def test_a_beam_that_fades_or_grows_by_fifty_decades(rate, backend):
    model = Model(
        state=rho, flux={x: rho}, source=rate * rho, domain={x: (0, 1)}, boundary={"left": {rho: 1}}
    )
    (solution,) = solve(model, backend=backend)
    points = np.linspace(0, 1, 9)
    assert solution(points)["rho"] == pytest.approx(np.exp(rate * points), rel=1e-7, abs=0)
