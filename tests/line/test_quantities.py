"""Numbers that are made from a steady state in 1D."""

import math

import pytest
import sympy as sp

from symsweep import Model, ModelError, SymsweepWarning, at, left, load, read, right, solve, study
from tests.line import canals
from tests.line.laws import exactly, scalar

NOZZLE = load("nozzle")
(x,), (rho, u, p) = NOZZLE.domain, NOZZLE.state
AREA, MACH = 1 + 2.2 * (x - 1.5) ** 2, NOZZLE.outputs["mach"]


def test_the_force_on_a_nozzle_is_its_gain_of_momentum(backend):
    thrust, force, shock = (rho * u**2 + p) * AREA, p * AREA.diff(x), at(x, "shock")
    quantities = {
        "force": sp.Integral(force, (x, 0, 3)),
        "gain": at(thrust, "right") - at(thrust, "left"),
        "behind": sp.Integral(force, (x, shock, 3)) - at(thrust, 3) + at(right(thrust), shock),
    }
    found = solve(NOZZLE.replace(quantities=quantities), backend=backend)[0].quantities
    assert [found["force"], found["gain"]] == exactly([-1.875995120257] * 2)
    assert abs(found["behind"]) < 1e-9


def test_values_at_shocks_and_sonic_points(backend):
    quantities = {
        "ahead": at(left(MACH), "shock"),
        "rise": at(right(p) / left(p), "shock"),
        "again": at(right(p) / left(p), at(x, "shock")),
        "throat": at(x * MACH, "sonic"),
        "share": at(p / at(p, "left"), 3),
    }
    found = solve(NOZZLE.replace(quantities=quantities), backend=backend)[0].quantities
    rise = 1 + 7 / 6 * (found["ahead"] ** 2 - 1)
    assert found["ahead"] > 2
    assert [found[name] for name in list(quantities)[1:]] == exactly([rise, rise, 1.5, 0.6784])


def test_a_place_that_a_state_lacks_gives_nan():
    second = at(x, "shock", 2)
    model = NOZZLE.replace(quantities={"second": second, "beyond": sp.Integral(p, (x, second, 3))})
    with pytest.warns(SymsweepWarning, match="not defined on this steady state"):
        (solution,) = solve(model)
    assert all(map(math.isnan, solution.quantities.values()))


def test_studies_and_files_keep_quantities(tmp_path):
    model = NOZZLE.replace(quantities={"back": at(p, "right")})
    assert [row["back"] for row in study(model, {"p_exit": [0.5, 0.6]}).rows] == exactly([0.5, 0.6])
    for name in ("flow.json", "flow.nc"):
        solve(model)[0].save(tmp_path / name)
        assert read(tmp_path / name)[0].quantities["back"] == exactly(0.6784)


@pytest.mark.parametrize(
    ("quantity", "words"),
    [
        (p, "holds p at no place"),
        (at(p, "shock"), "Say which side"),
        (at(p, "shok"), "Did you mean 'shock'"),
        (at(p, (1, 2)), "one number"),
        (at(p, "left", 2), "only shocks and sonic points"),
        (left(p), "only at a place"),
        (sp.Integral(p, x), "between two limits"),
        (at(p, 4), "beyond the domain"),
        (sp.Integral(p * sp.DiracDelta(x - 1), (x, 0, 3)), "no step of that form"),
    ],
)
def test_mistakes_in_a_quantity(quantity, words):
    with pytest.raises(ModelError, match=words):
        solve(NOZZLE.replace(quantities={"wanted": quantity}))


@pytest.mark.parametrize("name", ["nozzle", "table_nozzle", "riffles", "jet"])
def test_a_copy_keeps_what_is_not_replaced(name):
    model = load(name)
    copy = model.replace(outputs={"first": model.state[0]})
    kept = ("name", "state", "conserved", "flux", "source", "domain", "boundary", "parameters", "entropy")
    assert [getattr(copy, each) for each in kept] == [getattr(model, each) for each in kept]
    assert list(copy.outputs) == ["first"] != list(model.outputs)


def test_integrals_to_infinity():
    excess = {"first": u - 1, "square": (u - 1) ** 2, "whole": u}
    quantities = {name: sp.Integral(each, (x, 1, sp.oo)) for name, each in excess.items()}
    model = Model(
        state=u,
        flux={x: u},
        source=2 * (1 - u) / x,
        domain={x: (1, sp.oo)},
        boundary={"left": {u: 2}},
        quantities=quantities,
    )
    with pytest.warns(SymsweepWarning, match="'whole'] is not defined"):
        found = solve(model)[0].quantities
    # The tail of the first is lost in the rounding of u.
    assert [found["first"], found["square"]] == [exactly(1, 1e-6), exactly(1 / 3)]


def test_the_force_on_a_step_and_the_two_sides_of_it(backend):
    h, flow, bed = canals.h, canals.Q, 0.2 * sp.Heaviside(canals.x - 100)
    thrust = flow**2 / (5 * h) + 5 * canals.G * h**2 / 2
    quantities = {
        "force": sp.Integral(5 * canals.G * h * bed.diff(canals.x), (canals.x, 50, 200)),
        "loss": at(left(thrust) - right(thrust), 100),
        "rise": at(right(bed) - left(bed), 100),
    }
    found = solve(canals.canal(200, bed, quantities=quantities), backend=backend)[0].quantities
    assert [found["force"], found["rise"]] == exactly([found["loss"], 0.2])
    assert found["force"] > 10


def test_values_far_out_and_at_infinity():
    def read_off(**quantities):
        return solve(scalar(u, 2 * (1 - u) / x, (1, sp.oo), left=2, quantities=quantities))[0].quantities

    assert read_off(far=at(x**2 * (u - 1), 1e3))["far"] == exactly(1, 1e-4)
    with pytest.warns(SymsweepWarning, match="'growing'] is not defined"):
        found = read_off(limit=at(u, "right"), gone=at(u - 1, sp.oo), growing=at(u * sp.log(x), "right"))
    assert [found["limit"], found["gone"]] == exactly([1, 0])
