"""A change to a model takes effect, or says that it does not."""

import copy
import pickle

import pytest
import sympy as sp

from symsweep import Model, ModelError, SymsweepWarning, solve, study

pytestmark = pytest.mark.filterwarnings("error::symsweep.SymsweepWarning")
x, u, b = sp.symbols("x u b")
a = sp.Symbol("a", positive=True)


@pytest.fixture
def model():
    """u = a + b x."""
    return Model(
        state=[u],
        flux={x: [u]},
        source=[b],
        domain={x: (0, 1)},
        boundary={"left": {u: a}},
        parameters={a: 1, b: 2},
        assume=[b > a],
        entropy=(u**2, {x: u**2}),
    )


def outflow(model, **options):
    return solve(model, **options)[0](1)["u"]


@pytest.mark.parametrize(
    "change",
    [
        "model.parameters[b] = 5",
        "model.parameters['b'] += 3",
        "model.parameters.update(b=5)",
        "model.parameters |= {b: 5}",
        "model.parameters = {'b': 5}",
        "model.parameters = {a: 1, b: 5}",
    ],
)
def test_new_parameter_values_are_used(model, change, backend):
    (before,), held = solve(model, backend=backend), model.parameters
    exec(change, globals(), {"model": model})
    assert model.parameters == held == {a: 1, b: 5}
    assert outflow(model, backend=backend) == pytest.approx(6)
    assert outflow(model, parameters={a: 2}, backend=backend) == pytest.approx(7)
    assert study(model, {a: [3]}, backend=backend).rows[0]["right_u"] == pytest.approx(8)
    assert before(1)["u"] == pytest.approx(3)
    assert "b = 5" in model._repr_latex_()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("model.parameters[a] = -1", "assumption"),
        ("model.parameters.update(a=4, b=3)", "assumption"),
        ("model.parameters[a] = 'one'", "finite real number"),
        ("model.parameters['c'] = 1", "no parameter 'c'"),
        ("model.parameters.setdefault('c', 1)", "no parameter 'c'"),
        ("model.parameters = [1, 2]", "must be a dict"),
        ("del model.parameters[a]", "cannot be removed"),
        ("model.parameters.clear()", "cannot be removed"),
    ],
)
def test_a_wrong_value_changes_nothing(model, change, message):
    with pytest.raises(ModelError, match=message):
        exec(change, globals(), {"model": model})
    assert model.parameters == {a: 1, b: 2}
    assert outflow(model) == pytest.approx(3)


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))]
)
def test_copies_are_their_own(model, duplicate):
    model.parameters[b] = 3
    other, values, flux = duplicate(model), duplicate(model.parameters), duplicate(model.flux)
    other.parameters[b] = values[b] = flux[x] = 7
    assert (outflow(model), outflow(other)) == pytest.approx((4, 8))


@pytest.mark.parametrize(
    "change",
    [
        "model.source[0] = 7",
        "model.flux[x][0] *= 2",
        "model.boundary['left'] = {u: 3}",
        "model.boundary['left'].clear()",
        "model.domain.update({x: (0, 2)})",
        "model.outputs['twice'] = 2 * u",
        "model.assume.append(u > 0)",
        "model.state.pop()",
        "model.conserved.insert(0, u)",
        "model.entropy[1][x] = u",
        "model.b = 5",
        "model.parameter = {b: 5}",
    ],
)
def test_a_change_to_no_effect_is_a_warning(model, change):
    with pytest.warns(SymsweepWarning, match="model.parameters"):
        exec(change, globals(), {"model": model})
    assert outflow(model) == pytest.approx(3)


def test_other_arguments_cannot_be_assigned(model):
    with pytest.raises(AttributeError, match="new Model"):
        model.source = [7]


def test_a_changed_copy_makes_another_model(model):
    boundary = model.boundary
    with pytest.warns(SymsweepWarning):
        boundary["left"] = {u: 3}
    other = Model(state=model.state, flux=model.flux, domain=model.domain, boundary=boundary)
    assert outflow(other) == pytest.approx(3)
