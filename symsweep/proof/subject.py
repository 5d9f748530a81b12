"""The part of a model that the claims are about: its evolving equations, away from steps and interfaces."""

from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symsweep.model.display import distinct_labels
from symsweep.model.equations import Equations
from symsweep.symbolic.derivation.steps import step_places
from symsweep.symbolic.naming import Symbols


class Subject(NamedTuple):
    equations: Equations
    held: Symbols
    """Those of its parameters that have no value of their own, and are the same on both sides of a jump."""
    notes: dict[str, str]
    """What is left out, by title."""
    obstacle: str | None = None
    """Why no claim can be taken up, if none can."""


def subject_of(equations: Equations) -> Subject:
    notes = {}
    if equations.interfaces or step_places(equations):
        notes["Steps and interfaces"] = (
            "The claims are about the equations away from the steps and interfaces. Nothing is proved of the "
            "conditions that those impose, which `derive` shows."
        )
    if equations.unknowns:
        notes["Unknown constants"] = (
            f"The claims are for any value of {', '.join(map(str, equations.unknowns))}."
        )
    labelled = distinct_labels(equations)
    equations = equations.mapped(lambda part: part.xreplace(labelled)) if labelled else equations
    subject = Subject(equations, equations.unknowns, notes)
    return _evolving(subject) if sp.S.Zero in equations.conserved else subject


def _evolving(subject: Subject) -> Subject:
    """Without the equations that have no time derivative, if each merely keeps one unknown continuous."""
    equations = subject.equations
    rows = [i for i, entry in enumerate(equations.conserved) if entry != 0]
    (flux,), state = equations.flux, equations.state
    others = (entry for i, entry in enumerate(flux) if i not in rows)
    varying = {entry.as_independent(*state, as_Add=False)[1] for entry in others}
    held = tuple(each for each in state if each in varying and not sp.Tuple(*equations.conserved).has(each))
    if not rows:
        return subject._replace(obstacle="No equation has a time derivative, so there are no waves.")
    if len(held) + len(rows) != len(state):
        return subject._replace(
            obstacle="An equation has no time derivative. The claims can then be taken up only if its flux "
            "is a multiple of one unknown, which conserved does not hold."
        )
    reduced = replace(
        equations,
        state=tuple(each for each in state if each not in held),
        conserved=tuple(equations.conserved[i] for i in rows),
        flux=(tuple(flux[i] for i in rows),),
        source=tuple(equations.source[i] for i in rows),
        parameters=(*equations.parameters, *held),
        defaults=(*equations.defaults, *(1.0 for _ in held)),
    )
    note = (
        f"Those equations carry no waves, and keep {', '.join(map(str, held))} continuous. The claims are "
        "about the other equations, in which that is a coefficient of any value."
    )
    return Subject(
        reduced, (*subject.held, *held), {**subject.notes, "Equations with no time derivative": note}
    )
