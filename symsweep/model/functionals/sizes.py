"""What a condition between functionals says about the size of the state."""

import sympy as sp

from symsweep.model.equations import Condition
from symsweep.model.functionals.reading import Equality, Functional, PlaceValue, SidedValue, SideIntegral


def of_one_size(condition: Equality) -> Condition:
    """Two expressions of x and the state that are about equal somewhere, if the condition holds."""
    return Condition(_typical(condition.left), _typical(condition.right))


def _typical(functional: Functional) -> sp.Expr:
    values = {}
    for symbol, term in functional.terms.items():
        if isinstance(term, SideIntegral):
            low, high = map(_typical, term.limits)
            values[symbol] = _typical(term.integrand) * (high - low)
        else:
            assert isinstance(term, PlaceValue | SidedValue)
            values[symbol] = _typical(term.expression)
    return functional.expression.xreplace(values)
