"""Quotients of exponentials, in a form that does not overflow."""

import sympy as sp


def without_overflow(product: sp.Mul) -> sp.Expr:
    """The product with each exp(z)/(a + b exp(z)) as 1/(a exp(-z) + b).

    The slope of a logistic ramp has that form, and would be inf/inf from 710 widths past the ramp.
    """
    factors = list(product.args)
    for i, divisor in enumerate(product.args):
        if not (divisor.is_Pow and divisor.base.is_Add and divisor.exp.is_Integer and divisor.exp < 0):
            continue
        terms = divisor.base.args
        growths = [each for term in terms for each in sp.Mul.make_args(term) if isinstance(each, sp.exp)]
        if len(growths) != 1:
            continue
        for j, factor in enumerate(factors):
            count = factor.exp / growths[0].exp if isinstance(factor, sp.exp) else sp.S.Zero
            if count.is_Integer and 0 < count <= -divisor.exp:
                factors[i] = divisor.base ** (divisor.exp + count)
                factors[j] = sp.Add(*(term / growths[0] for term in terms)) ** -count
                break
    return product if tuple(factors) == product.args else sp.Mul(*factors)
