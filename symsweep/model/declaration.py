"""`Model`: a balance law with its domain and boundary conditions, as the user declares it."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any

import sympy as sp

from symsweep.errors import ModelError
from symsweep.model import arguments
from symsweep.model.attributes import ParameterValues, copied
from symsweep.model.checks import check_conserved, check_derivatives, check_structure, check_symbols
from symsweep.model.display import model_latex
from symsweep.model.doubts import doubts
from symsweep.model.equations import Entropy, Equations
from symsweep.model.expressions import normalised
from symsweep.model.free_boundaries import without_free_walls
from symsweep.model.functionals.reading import Functional, functionals, read_quantities
from symsweep.model.functionals.sizes import of_one_size
from symsweep.model.interfaces import check_interfaces, read_interfaces, with_each_side, written
from symsweep.model.parameters import default_values, given_values, parameter_values
from symsweep.model.unknowns import check_count, equalities, read_conditions, read_unknowns, with_placeholders
from symsweep.reporting import warn


class Model:
    """The balance law `conserved_t + flux[x]_x + flux[y]_y = source`, checked when it is made.

    Each argument can be read back as an attribute of the same name. `parameters` can be changed, in place or
    by assignment, and the new values are checked. To change anything else, use `replace`.

    Args:
        state: The unknowns, as symbols. A symbol's sign, as from `positive=True`, bounds the states.
        flux: For each coordinate, a list with one expression for each unknown.
        domain: For each coordinate, its bounds, as in `{x: (0, 1)}`. In 1D a bound may be `sp.oo`, and in 2D
            a wall may be an unknown function.
        boundary: For each side that needs any, its conditions, as in `{"left": {u: 1}}`. Or "periodic".
        source: One expression for each unknown. Zero by default.
        conserved: What stands under the time derivative. The state by default. In 1D an entry may be 0.
        interfaces: In 1D, from a position to the relations between `left` and `right` that a structure there
            imposes, or to a list of alternative such lists.
        parameters: From symbol to default value.
        unknowns: In 1D, constants to be found, each with one more condition. One that is among the
            `parameters` too starts from its value there.
        conditions: In 1D, equations between numbers made with `at` and `sp.Integral`.
        assume: Inequalities on the states and the parameters.
        outputs: From name to an expression that is reported beside the state.
        entropy: An entropy and its fluxes, `(eta, {x: q})`, for `verify`.
        quantities: From name to a number to report, made with `at` and `sp.Integral`.
        name: For summaries and files. The model file's name by default.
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
        interfaces: Any = None,
        parameters: Any = None,
        unknowns: Any = None,
        conditions: Any = None,
        assume: Any = None,
        outputs: Any = None,
        entropy: Any = None,
        quantities: Any = None,
        name: str | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise ModelError(f"name must be text, not {name!r}.")
        symbols = arguments.read_state(state)
        size = len(symbols)
        bounds = arguments.read_domain(domain)
        coordinates = tuple(bounds)
        fluxes = arguments.read_per_coordinate(flux, "flux", coordinates)
        given, sought = arguments.read_parameters(parameters), read_unknowns(unknowns)
        defaults = with_placeholders(given, sought)
        pair = arguments.read_entropy(entropy, coordinates)
        declared = Equations(
            coordinates=coordinates,
            state=symbols,
            conserved=arguments.read_vector(symbols if conserved is None else conserved, "conserved", size),
            flux=tuple(
                arguments.read_vector(entries, f"flux[{coordinate}]", size)
                for coordinate, entries in zip(coordinates, fluxes, strict=True)
            ),
            source=arguments.read_vector([0] * size if source is None else source, "source", size),
            domain=tuple(bounds.values()),
            boundary=arguments.read_boundary(boundary, len(coordinates)),
            periodic=isinstance(boundary, str),
            interfaces=read_interfaces(interfaces),
            parameters=tuple(defaults),
            defaults=tuple(defaults.values()),
            assumptions=arguments.read_assumptions(assume),
            outputs=arguments.read_outputs(outputs),
            entropy=None if pair is None else Entropy(*pair),
            user_symbols={},
            unknowns=sought,
            unset=tuple(each for each in sought if each not in given),
        )
        fixed = without_free_walls(declared)
        check_symbols(fixed)
        check_derivatives(fixed)
        check_interfaces(fixed)
        self._name = name
        self._declared = declared
        self._quantities, self._conditions = read_quantities(quantities), read_conditions(conditions)
        equations = _normalised(fixed)
        required = equalities(self._conditions, declared, equations)
        self._equations = replace(
            equations,
            quantities=functionals(self._quantities, declared, equations),
            conditions=required,
            of_one_size=tuple(map(of_one_size, required)) if equations.periodic else (),
        )
        check_structure(self._equations)
        check_count(self._equations)
        parameter_values(self._equations, None)
        check_conserved(self._equations)
        for doubt in doubts(self._equations, [*self._quantities.values(), *sum(self._conditions, ())]):
            warn(doubt)

    @property
    def name(self) -> str:
        return self._name or "model"

    @property
    def state(self) -> list[sp.Symbol]:
        return copied("state", list(self._declared.state))

    @property
    def conserved(self) -> list[sp.Expr]:
        return copied("conserved", list(self._declared.conserved))

    @property
    def flux(self) -> dict[sp.Symbol, list[sp.Expr]]:
        return copied("flux", self._by_coordinate(map(list, self._declared.flux)))

    @property
    def source(self) -> list[sp.Expr]:
        return copied("source", list(self._declared.source))

    @property
    def domain(self) -> dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
        return copied("domain", self._by_coordinate(self._declared.domain))

    @property
    def interfaces(self) -> dict[sp.Expr, list[Any]]:
        return copied("interfaces", {each.position: written(each) for each in self._declared.interfaces})

    @property
    def boundary(self) -> dict[str, list[sp.Eq]] | str:
        if self._declared.periodic:
            return "periodic"
        sides = self._declared.boundary.items()
        read = {side: [sp.Eq(*each, evaluate=False) for each in given] for side, given in sides if given}
        return copied("boundary", read)

    @property
    def parameters(self) -> dict[sp.Symbol, float]:
        if "_parameters" not in vars(self):
            self._parameters = ParameterValues(self._given_values(), self._change_parameters)
        return self._parameters

    @parameters.setter
    def parameters(self, values: Mapping[Any, float]) -> None:
        self._change_parameters(values)

    def _change_parameters(self, changes: Mapping[Any, Any]) -> None:
        """All or none. The equations are made anew, since solutions and caches hold on to the old ones."""
        given = given_values(self._equations, changes)
        parameter_values(self._equations, given)
        defaults = tuple((default_values(self._equations) | given).values())
        declared, equations = (
            replace(each, defaults=defaults, unset=tuple(s for s in each.unset if s.name not in given))
            for each in (self._declared, self._equations)
        )
        check_conserved(equations)
        self._declared, self._equations = declared, equations
        dict.update(self.parameters, self._given_values())

    def _given_values(self) -> dict[sp.Symbol, float]:
        pairs = zip(self._declared.parameters, self._declared.defaults, strict=True)
        return {symbol: value for symbol, value in pairs if symbol not in self._declared.unset}

    @property
    def unknowns(self) -> list[sp.Symbol]:
        return copied("unknowns", list(self._declared.unknowns))

    @property
    def conditions(self) -> list[sp.Eq]:
        return copied("conditions", [sp.Eq(*each, evaluate=False) for each in self._conditions])

    @property
    def assume(self) -> list[sp.Rel]:
        bounds = self._declared.assumptions
        return copied("assume", [margin > 0 if strict else margin >= 0 for margin, strict in bounds])

    @property
    def outputs(self) -> dict[str, sp.Expr]:
        return copied("outputs", dict(self._declared.outputs))

    @property
    def quantities(self) -> dict[str, sp.Expr]:
        return copied("quantities", dict(self._quantities))

    @property
    def entropy(self) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]] | None:
        pair = self._declared.entropy
        return pair and (pair.density, copied("entropy", self._by_coordinate(pair.flux)))

    def replace(self, **arguments: Any) -> "Model":
        """A copy of this model, with those of its arguments replaced."""
        names = signature(Model.__init__).parameters.keys() - {"self", "name"}
        return Model(**{name: getattr(self, name) for name in names} | {"name": self._name} | arguments)

    def _by_coordinate(self, entries: Iterable[Any]) -> dict[sp.Symbol, Any]:
        return dict(zip(self._declared.coordinates, entries, strict=True))

    def __setattr__(self, name: str, value: Any) -> None:
        member = getattr(type(self), name, None)
        if isinstance(member, property) and member.fset is None:
            raise AttributeError(
                f"model.{name} cannot be changed. Make a new Model, with model.replace({name}=...)."
            )
        if member is None and type(self) is Model and not name.startswith("_"):
            warn(
                f"Setting model.{name} has no effect on a solve. Change a parameter with "
                "model.parameters[symbol] = value, and give options to solve."
            )
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        # That dict passes its changes to this very model, so a copy has to make its own.
        return {name: value for name, value in vars(self).items() if name != "_parameters"}

    def _repr_latex_(self) -> str:
        shown = self._declared if self._equations.free_slopes else self._equations
        return model_latex(self.name, shown, self._conditions)

    def __repr__(self) -> str:
        labels = self._equations.labels
        return f"<Model {self.name!r}: {', '.join(labels.state)} over {', '.join(labels.coordinates)}>"


def equations_of(model: Model) -> Equations:
    """The form of a model that the compiler reads."""
    if not isinstance(model, Model):
        raise ModelError(f"Expected a Model, not {model!r}. Get one from symsweep.load(name_or_path).")
    return model._equations


def declared_equations(model: Model) -> Equations:
    """The model as it was written, with its own symbols and floats."""
    return model._declared


def functionals_of(model: Model) -> Mapping[str, Functional]:
    """The model's quantities, ready to be evaluated."""
    return model._equations.quantities


def _normalised(declared: Equations) -> Equations:
    symbols = (*declared.coordinates, *declared.state, *declared.parameters)
    real = {symbol: _as_real(symbol) for symbol in symbols if _as_real(symbol) != symbol}
    done = {}
    for part, expression in declared.parts():
        in_line = declared.dimension == 1
        normal = partial(
            normalised,
            real_symbols=real,
            part=part,
            point_sources=in_line and part.startswith(("source", "outputs")),
        )
        if in_line and part.startswith("domain") and expression in (sp.oo, -sp.oo):
            done[expression] = expression
        else:
            done[expression] = (
                with_each_side(expression, normal) if part.startswith("interfaces") else normal(expression)
            )

    def renamed(originals: tuple[sp.Symbol, ...]) -> tuple[sp.Symbol, ...]:
        return tuple(real.get(symbol, symbol) for symbol in originals)

    return replace(
        declared.mapped(done.__getitem__),
        coordinates=renamed(declared.coordinates),
        state=renamed(declared.state),
        parameters=renamed(declared.parameters),
        unknowns=renamed(declared.unknowns),
        unset=renamed(declared.unset),
        user_symbols={new: old for old, new in real.items()},
    )


def _as_real(symbol: sp.Symbol) -> sp.Symbol:
    """A plain symbol that is known to be real, so that `Abs` and `sign` of it can be differentiated."""
    if symbol.is_real is False:
        raise ModelError(f"The symbol {symbol} is declared not to be real. Create it with real=True.")
    if symbol.is_real and type(symbol) is sp.Symbol:
        return symbol
    return sp.Symbol(symbol.name, **{**symbol.assumptions0, "real": True})
