"""Reading the arguments of `Model`, in all the shapes that it takes them."""

import functools
import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

import numpy as np
import sympy as sp

from symsweep.errors import ModelError, offer
from symsweep.model.equations import SIDES, Condition, Constraint, Vector
from symsweep.model.expressions import as_expression, slip_behind

MAX_EQUATIONS = 50
_NOT_NUMBERS = (str, bytes, bool, np.bool_, np.complexfloating)
Keywords = ParamSpec("Keywords")


def with_checked_keywords(initialise: Callable[Keywords, None]) -> Callable[Keywords, None]:
    """Turns Python's `TypeError` for a wrong call of `Model` into a `ModelError` with the cure."""
    _, *known = inspect.signature(initialise).parameters.values()
    names = [each.name for each in known]

    @functools.wraps(initialise)
    def checked(*positional: Keywords.args, **given: Keywords.kwargs) -> None:
        usage = "Model(state=[u], flux={x: [u**2 / 2]}, domain={x: (0, 1)}, boundary=...)"
        if len(positional) > 1:
            raise ModelError(f"Model takes only keyword arguments, as in {usage}.")
        for name in given:
            if name not in names:
                raise ModelError(f"Model has no argument {name!r}. {offer(name, names)}")
        if missing := [each.name for each in known if each.default is each.empty and each.name not in given]:
            raise ModelError(f"Model is missing {' and '.join(missing)}. A model starts like {usage}.")
        initialise(*positional, **given)

    return checked


def listed(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    if isinstance(value, list | tuple | sp.MatrixBase | sp.Tuple | sp.NDimArray):
        return list(value)
    return [value]


def _mapping(value: Any, part: str, example: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise ModelError(f"{part} must be a dict, such as {example}, not {value!r}.")
    return value


def _symbol(value: Any, part: str) -> sp.Symbol:
    if not isinstance(value, sp.Symbol):
        raise ModelError(
            f"{part} must be a sympy symbol, made by sp.symbols(...), not {value!r}.{slip_behind(value)}"
        )
    return value


def read_state(state: Any) -> tuple[sp.Symbol, ...]:
    symbols = listed(state)
    if not 1 <= len(symbols) <= MAX_EQUATIONS:
        raise ModelError(f"state has {len(symbols)} unknowns. A model has from 1 to {MAX_EQUATIONS}.")
    return tuple(_symbol(symbol, f"state[{i}]") for i, symbol in enumerate(symbols))


def read_vector(value: Any, part: str, size: int) -> Vector:
    entries = listed(value)
    if len(entries) != size:
        raise ModelError(
            f"{part} has length {len(entries)}, but state has length {size}. Give one entry for each unknown."
        )
    return tuple(as_expression(entry, f"{part}[{i}]") for i, entry in enumerate(entries))


def read_domain(domain: Any) -> dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
    given = _mapping(domain, "domain", "{x: (0, 1)}")
    if len(given) not in (1, 2):
        raise ModelError(f"domain has {len(given)} coordinates. Give one or two, as in {{x: (0, 1)}}.")
    read = {}
    for coordinate, bounds in given.items():
        part = f"domain[{_symbol(coordinate, 'Each key of domain')}]"
        if len(listed(bounds)) != 2:
            raise ModelError(f"{part} must be a pair (start, end), not {bounds!r}.")
        start, end = (as_expression(bound, part) for bound in listed(bounds))
        read[coordinate] = (start, end)
    return read


def read_per_coordinate(value: Any, part: str, coordinates: tuple[sp.Symbol, ...]) -> list[Any]:
    """The values of a dict like `flux`, in the order of the coordinates."""
    given = _mapping(value, part, f"{{{coordinates[0]}: ...}}")
    keys = [_symbol(key, f"Each key of {part}") for key in given]
    if set(keys) == set(coordinates):
        return [given[coordinate] for coordinate in coordinates]
    if sorted(map(str, keys)) == sorted(map(str, coordinates)):
        twin = next(key for key in keys if key not in coordinates)
        raise ModelError(f"{part} and domain use two different symbols named {twin}. Create it once.")
    raise ModelError(
        f"{part} is given for {keys}, but the coordinates in domain are {list(coordinates)}. "
        "Give one entry for each coordinate."
    )


def read_boundary(boundary: Any, dimension: int) -> dict[str, tuple[Condition, ...]]:
    sides = SIDES[: 2 * dimension]
    if isinstance(boundary, str) and boundary == "periodic":
        if dimension > 1:
            raise ModelError('boundary="periodic" is for 1D models. Give the conditions of each side.')
        boundary = None
    example = '{"left": {u: 1}}' + ', or "periodic"' * (dimension == 1)
    given = _mapping({} if boundary is None else boundary, "boundary", example)
    for side in given:
        if side not in sides:
            raise ModelError(
                f"boundary names the unknown side {side!r} in {dimension}D. {offer(side, sides)}"
            )
    return {side: _conditions(given.get(side), f"boundary[{side!r}]") for side in sides}


def _conditions(given: Any, part: str) -> tuple[Condition, ...]:
    if given is None:
        return ()
    pairs = given.items() if isinstance(given, Mapping) else [_halves(each, part) for each in listed(given)]
    return tuple(Condition(as_expression(left, part), as_expression(right, part)) for left, right in pairs)


def _halves(equation: Any, part: str) -> tuple[sp.Expr, sp.Expr]:
    if isinstance(equation, sp.Eq):
        return equation.lhs, equation.rhs
    if equation is sp.false:
        raise ModelError(
            f"{part} has an equation that contradicts its symbols' assumptions. Check the signs."
        )
    raise ModelError(
        f"{part} holds {equation!r}, which is no condition. Write {{expression: value}}, "
        "or a list of sp.Eq(expression, value); Python's == does not make an equation."
    )


def read_number(value: Any, part: str) -> float:
    try:
        number = math.nan if isinstance(value, _NOT_NUMBERS) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise ModelError(f"{part} must be a finite real number, not {value!r}.")
    return number


def read_parameters(parameters: Any) -> dict[sp.Symbol, float]:
    given = _mapping({} if parameters is None else parameters, "parameters", "{gamma: 1.4}")
    return {
        _symbol(symbol, "Each key of parameters"): read_number(value, f"The parameter {symbol}")
        for symbol, value in given.items()
    }


def read_assumptions(assume: Any) -> tuple[Constraint, ...]:
    constraints: list[Constraint] = []
    for claim in [] if assume is None else listed(assume):
        if claim is True or claim is sp.true:
            continue
        if isinstance(claim, sp.And):
            constraints.extend(read_assumptions(claim.args))
        elif isinstance(claim, sp.Gt | sp.Ge | sp.Lt | sp.Le):
            constraints.append(Constraint(claim.gts - claim.lts, isinstance(claim, sp.Gt | sp.Lt)))
        elif isinstance(claim, sp.Ne):
            constraints.append(Constraint((claim.lhs - claim.rhs) ** 2, True))
        elif claim is False or claim is sp.false:
            raise ModelError(
                "assume has an inequality that contradicts its symbols' signs. Remove one of them."
            )
        else:
            raise ModelError(f"assume takes inequalities, such as gamma > 1, not {claim!r}.")
    return tuple(constraints)


def read_outputs(outputs: Any) -> dict[str, sp.Expr]:
    read = {}
    for key, value in _mapping({} if outputs is None else outputs, "outputs", '{"mach": u / c}').items():
        name = key.name if isinstance(key, sp.Symbol) else key
        if not isinstance(name, str) or not name:
            raise ModelError(f"Each key of outputs must be a name in quotes, not {key!r}.")
        read[name] = as_expression(value, f"outputs[{name!r}]")
    return read


def read_entropy(entropy: Any, coordinates: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, Vector] | None:
    if entropy is None:
        return None
    if not isinstance(entropy, tuple | list) or len(entropy) != 2:
        raise ModelError(f"entropy must be a pair (eta, {{{coordinates[0]}: q}}), not {entropy!r}.")
    fluxes = read_per_coordinate(entropy[1], "entropy's flux", coordinates)
    density, *flux = (_single(entry, "entropy") for entry in (entropy[0], *fluxes))
    return density, tuple(flux)


def _single(value: Any, part: str) -> sp.Expr:
    entries = listed(value)
    return as_expression(entries[0] if len(entries) == 1 else value, part)
