"""Stability, undefined formulas, narrow features and interruptions."""

import numpy as np
import pytest
import sympy as sp

from symsweep import ModelError, SolveError, SymsweepWarning

from .laws import BURGERS, law, only, step, u, x, y


def test_a_source_that_does_not_grow_is_stable_at_a_stagnation_point(backend):
    saddle = law(x * u, -y * u, (-1, 1), (-1, 1), source=-u / 10, bottom=1, top=1)
    assert only(saddle, 32, backend).stability == "stable"


def test_a_growing_source_is_stable_where_all_is_carried_away(backend):
    solution = only(law(BURGERS, u, source=u / 2, left=1.5, bottom=-0.5, right=-0.5), 64, backend)
    assert (len(solution.shocks), solution.stability) == (1, "stable")


def test_a_growing_source_at_a_stagnation_point_has_unknown_stability(backend):
    saddle = law(x * u, -y * u, (-1, 1), (-1, 1), source=u * (1 - u), bottom=1, top=1)
    assert only(saddle, 32, backend).stability == "unknown"


def test_a_condition_is_not_met_where_it_stops_being_defined(backend):
    with pytest.raises(ModelError, match="No value of u meets"):
        only(law(u, u, left=2, bottom={sp.sqrt(u - 1) + u: -5}), 32, backend)


def test_a_bound_that_is_undefined_fails(backend):
    growing = law(u, 0 * u + u / 100, source=1, assume=[sp.sqrt(1.5 - u) > -1], left=1, bottom=1)
    with pytest.raises(SolveError, match="leaves undefined the bound"):
        only(growing, 32, backend)


def test_a_narrow_pulse_in_the_data_is_carried(backend):
    pulse = sp.exp(-(((y - 0.30037) / 2e-5) ** 2))
    solution = only(law(u, u / 4, left=pulse, bottom=0), 64, backend)
    offsets = np.array([-1e-4, -2e-5, 0, 2e-5])
    found = solution(0.8, 0.50037 + offsets)["u"]
    assert found == pytest.approx(np.exp(-((offsets / 2e-5) ** 2)), abs=5e-3)


def test_a_narrow_block_in_the_data_is_carried(backend):
    block = step(1, sp.Abs(y - 0.30037) < 1e-5, 0)
    solution = only(law(u, u / 4, left=block, bottom=0), 64, backend)
    assert solution(0.8, [0.50035, 0.50037, 0.50039])["u"].tolist() == [0, 1, 0]


@pytest.mark.parametrize("distance", [x - 0.3137, y - 0.3137, (x + y) / 2 - 0.3137])
def test_a_narrow_source_is_named(backend, distance):
    model = law(u, u, source=sp.exp(-((distance / 2e-4) ** 2)), left=1, bottom=1)
    with pytest.warns(SymsweepWarning, match="The source has a feature at") as caught:
        only(model, 32, backend)
    place = [float(word.rstrip(",")) for word in str(caught[0].message).split()[8:12:3]]
    assert float(distance.subs(dict(zip((x, y), place, strict=True)))) == pytest.approx(0, abs=5e-4)
