"""`Model`: a balance law with its domain and boundary conditions, as the user declares it."""

from dataclasses import replace
from typing import Any

import sympy as sp

from symsweep.errors import ModelError
from symsweep.model import arguments
from symsweep.model.checks import check_conserved, check_derivatives, check_structure, check_symbols
from symsweep.model.display import model_latex
from symsweep.model.equations import Entropy, Equations
from symsweep.model.expressions import normalised
from symsweep.model.parameters import parameter_values


class Model:
    """The balance law `conserved_t + flux[x]_x + flux[y]_y = source`, checked when it is made.

    Each argument can be read back as an attribute of the same name. To change one, make a new model.
    """

    @arguments.with_checked_keywords
    def __init__(
        self,
        *,
        state: Any,
        flux: Any,
        domain: Any,
        boundary: Any = None,
        source: Any = None,
        conserved: Any = None,
        parameters: Any = None,
        assume: Any = None,
        outputs: Any = None,
        entropy: Any = None,
        name: str | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise ModelError(f"name must be text, not {name!r}.")
        unknowns = arguments.read_state(state)
        size = len(unknowns)
        bounds = arguments.read_domain(domain)
        coordinates = tuple(bounds)
        fluxes = arguments.read_per_coordinate(flux, "flux", coordinates)
        defaults = arguments.read_parameters(parameters)
        pair = arguments.read_entropy(entropy, coordinates)
        declared = Equations(
            coordinates=coordinates,
            state=unknowns,
            conserved=arguments.read_vector(unknowns if conserved is None else conserved, "conserved", size),
            flux=tuple(
                arguments.read_vector(entries, f"flux[{coordinate}]", size)
                for coordinate, entries in zip(coordinates, fluxes, strict=True)
            ),
            source=arguments.read_vector([0] * size if source is None else source, "source", size),
            domain=tuple(bounds.values()),
            boundary=arguments.read_boundary(boundary, len(coordinates)),
            parameters=tuple(defaults),
            defaults=tuple(defaults.values()),
            assumptions=arguments.read_assumptions(assume),
            outputs=arguments.read_outputs(outputs),
            entropy=None if pair is None else Entropy(*pair),
            user_symbols={},
        )
        check_symbols(declared)
        check_derivatives(declared)
        self._name = name
        self._declared = declared
        self._equations = _normalised(declared)
        check_structure(self._equations)
        parameter_values(self._equations, None)
        check_conserved(self._equations)

    @property
    def name(self) -> str:
        return self._name or "model"

    @property
    def state(self) -> list[sp.Symbol]:
        return list(self._declared.state)

    @property
    def conserved(self) -> list[sp.Expr]:
        return list(self._declared.conserved)

    @property
    def flux(self) -> dict[sp.Symbol, list[sp.Expr]]:
        return dict(zip(self._declared.coordinates, map(list, self._declared.flux), strict=True))

    @property
    def source(self) -> list[sp.Expr]:
        return list(self._declared.source)

    @property
    def domain(self) -> dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
        return dict(zip(self._declared.coordinates, self._declared.domain, strict=True))

    @property
    def boundary(self) -> dict[str, list[sp.Eq]]:
        sides = self._declared.boundary.items()
        return {side: [sp.Eq(*each, evaluate=False) for each in given] for side, given in sides if given}

    @property
    def parameters(self) -> dict[sp.Symbol, float]:
        return dict(zip(self._declared.parameters, self._declared.defaults, strict=True))

    @property
    def assume(self) -> list[sp.Rel]:
        return [margin > 0 if strict else margin >= 0 for margin, strict in self._declared.assumptions]

    @property
    def outputs(self) -> dict[str, sp.Expr]:
        return dict(self._declared.outputs)

    @property
    def entropy(self) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]] | None:
        pair = self._declared.entropy
        return pair and (pair.density, dict(zip(self._declared.coordinates, pair.flux, strict=True)))

    def _repr_latex_(self) -> str:
        return model_latex(self.name, self._equations)

    def __repr__(self) -> str:
        labels = self._equations.labels
        return f"<Model {self.name!r}: {', '.join(labels.state)} over {', '.join(labels.coordinates)}>"


def equations_of(model: Model) -> Equations:
    """The form of a model that the compiler reads."""
    if not isinstance(model, Model):
        raise ModelError(f"Expected a Model, not {model!r}. Get one from symsweep.load(name_or_path).")
    return model._equations


def _normalised(declared: Equations) -> Equations:
    symbols = (*declared.coordinates, *declared.state, *declared.parameters)
    real = {symbol: _as_real(symbol) for symbol in symbols if _as_real(symbol) != symbol}
    done = {expression: normalised(expression, real, part) for part, expression in declared.parts()}

    def renamed(originals: tuple[sp.Symbol, ...]) -> tuple[sp.Symbol, ...]:
        return tuple(real.get(symbol, symbol) for symbol in originals)

    return replace(
        declared.mapped(done.__getitem__),
        coordinates=renamed(declared.coordinates),
        state=renamed(declared.state),
        parameters=renamed(declared.parameters),
        user_symbols={new: old for old, new in real.items()},
    )


def _as_real(symbol: sp.Symbol) -> sp.Symbol:
    """A plain symbol that is known to be real, so that `Abs` and `sign` of it can be differentiated."""
    if symbol.is_real is False:
        raise ModelError(f"The symbol {symbol} is declared not to be real. Create it with real=True.")
    if symbol.is_real and type(symbol) is sp.Symbol:
        return symbol
    return sp.Symbol(symbol.name, **{**symbol.assumptions0, "real": True})
