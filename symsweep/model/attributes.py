"""The lists and dicts that a model hands out. A change to one takes effect, or says that it does not."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, NoReturn

import sympy as sp

from symsweep.errors import ModelError
from symsweep.reporting import warn


class ParameterValues(dict[sp.Symbol, float]):
    """A model's parameters, by symbol or by name. `change` checks and stores each change."""

    def __init__(
        self, values: Mapping[sp.Symbol, float], change: Callable[[Mapping[Any, Any]], None]
    ) -> None:
        super().__init__(values)
        self._change = change

    def __missing__(self, name: Any) -> float:
        for symbol, value in self.items():
            if symbol.name == name:
                return value
        raise KeyError(name)

    def __contains__(self, key: Any) -> bool:
        return any(key in (symbol, symbol.name) for symbol in self)

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def __setitem__(self, key: Any, value: Any) -> None:
        self._change({key: value})

    def update(self, *given: Any, **named: Any) -> None:
        self._change(dict(*given, **named))

    def __ior__(self, given: Any) -> "ParameterValues":  # type: ignore[override, misc]
        self.update(given)
        return self

    def setdefault(self, key: Any, default: Any = None) -> float:
        if key not in self:
            self[key] = default
        return self[key]

    def _refuse_removal(self, *_: Any) -> NoReturn:
        raise ModelError(
            "A model's parameter cannot be removed. For a copy to edit, use dict(model.parameters)."
        )

    __delitem__ = pop = popitem = clear = _refuse_removal

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy belongs to no model.
        return dict, (dict(self),)


def _warning_of_changes(base: type, methods: str) -> Any:
    """A subclass of `list` or `dict` in which those methods work, but warn that the model is unchanged."""

    def warning_first(method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def changed(self: Any, *given: Any, **named: Any) -> Any:
            warn(
                f"This changes a copy of model.{self.argument}, and not the model. To solve with the change, "
                "make a new Model from it. Only model.parameters can be changed in place."
            )
            return method(self, *given, **named)

        return changed

    names = [*methods.split(), "__setitem__", "__delitem__", "pop", "clear"]
    members = {name: warning_first(getattr(base, name)) for name in names}
    return type(base.__name__, (base,), members | {"__reduce__": lambda self: (base, (base(self),))})


_CopiedList = _warning_of_changes(list, "append extend insert remove reverse sort __iadd__ __imul__")
_CopiedDict = _warning_of_changes(dict, "update setdefault popitem __ior__")


def copied(argument: str, value: Any) -> Any:
    """The value of one of a model's arguments, with every list and dict in it warning of a change."""
    if isinstance(value, dict):
        copy = _CopiedDict({key: copied(argument, entry) for key, entry in value.items()})
    elif isinstance(value, list):
        copy = _CopiedList(value)
    else:
        return value
    copy.argument = argument
    return copy
