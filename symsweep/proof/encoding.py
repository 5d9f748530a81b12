"""A formula as a question in real polynomial arithmetic, in SMT-LIB."""

from collections.abc import Mapping
from functools import cache

import sympy as sp
from sympy.logic.boolalg import Boolean, BooleanAtom

from symsweep.proof.facts import is_root, own_facts, relating_facts, sign_facts
from symsweep.symbolic.masking import Masking

_CONNECTIVES = {sp.And: "and", sp.Or: "or", sp.Not: "not", sp.Implies: "=>", sp.ITE: "ite"}
_RELATIONS = {"==": "=", "!=": "distinct"}


class _SharedMask(Masking):
    """All questions use the same dummies, so that the facts about them are built once."""

    numbered = staticmethod(cache(Masking.numbered))


class Encoding:
    """A script that is satisfiable wherever the formula holds with all its parts defined."""

    def __init__(self, formula: Boolean, tangents: bool = False) -> None:
        self._mask = _SharedMask([formula])
        self._names: dict[sp.Symbol, str] = {}
        self._divisors: list[str] = []
        assertions = [self._formula(formula)]
        described: set[sp.Symbol] = set()
        while fresh := {k: node for k, node in self._mask.hidden.items() if k not in described}:
            described.update(fresh)
            assertions += [self._fact(fact) for k, node in fresh.items() for fact in own_facts(k, node)]
        assertions += [self._fact(fact) for fact in relating_facts(self._mask.hidden, tangents)]
        for symbol, name in list(self._names.items()):
            signs = sign_facts(sp.Dummy(real=True), symbol)
            assertions += [f"({_RELATIONS.get(fact.rel_op, fact.rel_op)} {name} 0)" for fact in signs]
        lines = [f"(declare-const {name} Real)" for name in self._names.values()]
        self.script = "\n".join(lines + [f"(assert {assertion})" for assertion in assertions])

    @property
    def exact(self) -> bool:
        """Whether the script says all that the formula does."""
        nodes = self._mask.hidden.values()
        return all(isinstance(node, sp.Piecewise) or (node.is_Pow and is_root(node)) for node in nodes)

    def point(self, values: Mapping[str, sp.Rational], symbols: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        """z3's solution in the formula's symbols, with 1 for any that it left free."""
        known = {symbol: values.get(name, sp.S.One) for symbol, name in self._names.items()}
        hidden = {symbol: self._mask.hide(symbol) for symbol in symbols}
        return {
            symbol: form.xreplace(known) if form.free_symbols <= known.keys() else sp.S.One
            for symbol, form in hidden.items()
        }

    def _fact(self, fact: Boolean) -> str:
        """A fact says nothing where one of its denominators vanishes."""
        self._divisors = []
        text = self._formula(fact)
        excuses = "".join(f" (= {divisor} 0)" for divisor in dict.fromkeys(self._divisors))
        return f"(or {text}{excuses})" if excuses else text

    def _formula(self, formula: Boolean) -> str:
        if isinstance(formula, BooleanAtom):
            return str(formula).lower()
        if not formula.is_Relational:
            return f"({_CONNECTIVES[formula.func]} {' '.join(map(self._formula, formula.args))})"
        top, bottom = self._mask.hide(formula.lhs - formula.rhs).as_numer_denom()
        term = self._term(top)
        if not bottom.is_positive:
            self._divisors.append(self._term(bottom))
            if formula.rel_op not in _RELATIONS:
                term = f"(* {term} {self._divisors[-1]})"
        return f"({_RELATIONS.get(formula.rel_op, formula.rel_op)} {term} 0)"

    def _term(self, node: sp.Expr) -> str:
        if node.is_Symbol:
            return self._names.setdefault(node, f"v{len(self._names)}")
        if node.is_Rational:
            size = f"{abs(node.p)}.0" if node.q == 1 else f"(/ {abs(node.p)}.0 {node.q}.0)"
            return f"(- {size})" if node.p < 0 else size
        if node.is_Pow and node.exp.is_Integer and 1 < node.exp < 1000:
            return f"(let ((b {self._term(node.base)})) (*{' b' * int(node.exp)}))"
        if node.is_Add or node.is_Mul:
            return f"({'+' if node.is_Add else '*'} {' '.join(map(self._term, node.args))})"
        raise NotImplementedError(f"{node} is not a polynomial of modest degree")
