"""The checks on a matched field: its jumps, its boundary conditions and its overall balance, all afresh."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from symsweep.errors import SolveError
from symsweep.kernels import Array, Mask
from symsweep.runtime.plane.scalar.boundary import Side, Stretch
from symsweep.runtime.plane.scalar.field import Field
from symsweep.runtime.plane.scalar.law import ScalarLaw, Unresolved
from symsweep.runtime.plane.scalar.threads import over_columns
from symsweep.runtime.plane.scalar.vectors import cross

_BETWEEN = np.linspace(0, 1, 13)[1:, None]


@dataclass(frozen=True)
class Trace:
    """The solution along one side, at the middles of short segments."""

    side: Side
    points: Array
    segments: Array
    states: Array
    data: Array
    enters: Mask


def checked(
    field: Field, stretches: Sequence[Stretch], curves: Sequence[Array], values: Array
) -> tuple[float, list[str]]:
    """The largest scaled defect and the sides set aside, or a `SolveError` if the field is no solution."""
    law = field.law
    if min(values.shape) * law.stride < 0.5:
        values = field.on_grid(*[round(1 / law.stride)] * 2)
    traces = _traces(field, stretches, curves)
    x, y, states = np.concatenate([[*trace.points, trace.states] for trace in traces], axis=1)
    spread = max(float(np.ptp(states)), float(np.ptp(values)), 1e-6 * float(np.abs(states).max())) or 1.0
    speeds = np.hypot(*law.chord(x, y, states, (states.min() + states.max()) / 2))
    for batch in field.batches(values) if law.kernels.facts["constraints"] else ():
        check_constraints(law, *batch)
    for trace in traces:
        _check_defined(law, trace)
    produced, strongest = _production(field, values)
    fluxes = law.kernels.evaluate("balance", x, y, states)[:2]
    size = max(spread * float(np.nanmax(speeds)), float(np.ptp(fluxes, axis=1).max()), abs(produced)) or 1.0

    limit = 2e-3 + (40 * law.stride**2 if law.order == 2 else 10 * law.stride)
    residual = 0.0
    for what, points, defects in (*_jump_defects(law, curves), *(_side_defect(law, each) for each in traces)):
        defects = _lasting(np.where(np.isnan(defects), np.inf, defects))
        worst = int(defects.argmax())
        residual = max(residual, float(defects[worst]) / size)
        if not defects[worst] <= limit * size:
            raise _failure(f"{what} at {law.place(*points[:, worst])}", defects[worst] / size)
    leaving = float(cross(fluxes, np.concatenate([trace.segments for trace in traces], axis=1)).sum())
    imbalance = abs(leaving - produced) / size
    # Summing a source over cells is only first-order accurate where it jumps.
    if not imbalance <= limit + 2 * law.stride * strongest / size:
        raise _failure("the balance between the source and the flux through the whole boundary", imbalance)
    aside = {trace.side.name for trace in traces if _sets_aside(law, trace, spread)}
    return max(residual, imbalance), [name for name in law.kernels.labels.conditions if name in aside]


def _lasting(defects: Array) -> Array:
    """The least of each three in a row: a step across a corner or a fan's centre has no one direction."""
    padded = np.concatenate(([0.0], defects, [0.0]))
    return np.minimum(np.minimum(padded[:-2], padded[2:]), defects)


def _failure(what: str, defect: float) -> Unresolved:
    return Unresolved(
        f"The matched branches break {what}, by {defect:.2g} of the flux's range. Try a finer grid. If that "
        "does not help, the waves there have a pattern that sweeping and matching cannot follow."
    )


def _traces(field: Field, stretches: Sequence[Stretch], curves: Sequence[Array]) -> list[Trace]:
    """Segments end wherever the state may jump, so that the midpoint rule keeps its order."""
    law = field.law
    ends = np.array([curve[i, :2] for curve in curves for i in (0, -1)]).reshape(-1, 2).T
    even, parts = np.linspace(0, 1, max(round(1 / law.stride), 128) + 1), []
    for side in {stretch.side.name: stretch.side for stretch in stretches}.values():
        places = side.position_of(*ends)
        landings = places[np.hypot(*(side.geometry(places)[0] - ends)) < 1e-6]
        breaks = [stretch.start for stretch in stretches if stretch.side is side]
        bounds = np.sort(np.concatenate((even, landings, breaks)))
        corners = side.geometry(bounds)[0]
        # A segment too short to tell its middle from the jump at its end is left out.
        wide = bounds[1:] - bounds[:-1] > min(law.stride**2, 1e-5)
        data, enters = side.data(((bounds[1:] + bounds[:-1]) / 2)[wide])
        parts.append((side, data, np.diff(corners).compress(wide, axis=1), enters))
    states = field.at(*np.concatenate([data[:2] for _, data, _, _ in parts], axis=1))
    shares = np.split(states, np.cumsum([len(enters) for *_, enters in parts])[:-1])
    return [
        Trace(side, data[:2], segments, share, data[2], enters)
        for (side, data, segments, enters), share in zip(parts, shares, strict=True)
    ]


def wrong_way(law: ScalarLaw, points: Array, tangents: Array, state: Array, other: Array) -> Array:
    """The most flux that a wave from `state`, on a curve's left, towards `other` carries back leftwards."""
    between = state + _BETWEEN * (other - state) if (other != state).any() else state[None]
    return np.max(cross(tangents, law.chord(*points, state, between)) * np.abs(between - state), axis=0).clip(
        min=0
    )


def _jump_defects(law: ScalarLaw, curves: Sequence[Array]) -> Iterator[tuple[str, Array, Array]]:
    for curve in curves:
        x, y, left, right = ((curve[1:] + curve[:-1]) / 2).T
        steps = np.diff(curve[:, :2], axis=0).T
        points, tangents = np.array([x, y]), steps / np.hypot(*steps)
        yield (
            "the jump condition",
            points,
            np.abs(cross(tangents, law.chord(x, y, left, right)) * (left - right)),
        )
        yield "the entropy condition", points, wrong_way(law, points, tangents, left, right)


def _check_defined(law: ScalarLaw, trace: Trace) -> None:
    """A condition may lack a value only where the flow leaves, or at a single point."""
    if not trace.side.has_data or not np.isnan(trace.data).any():
        return
    inward = cross(
        trace.segments / np.hypot(*trace.segments), law.characteristic(*trace.points, trace.states)
    )
    undefined = _lasting(np.isnan(trace.data) * ~(inward < 0) * 1.0)
    if undefined.any():
        place = law.place(*trace.points[:, undefined.argmax()])
        raise SolveError(
            f"boundary[{trace.side.name!r}] is not defined at {place}, where the flow does not leave. "
            "Check its formula."
        )


def _side_defect(law: ScalarLaw, trace: Trace) -> tuple[str, Array, Array]:
    """The state on a side may differ from the data only by waves that leave (Bardos, le Roux and Nedelec)."""
    data = np.where(np.isnan(trace.data), trace.states, trace.data)
    defects = wrong_way(law, trace.points, trace.segments / np.hypot(*trace.segments), trace.states, data)
    return f"boundary[{trace.side.name!r}]", trace.points, defects


def _sets_aside(law: ScalarLaw, trace: Trace, spread: float) -> bool:
    inward = cross(
        trace.segments / np.hypot(*trace.segments), law.characteristic(*trace.points, trace.states)
    )
    differs = np.abs(trace.states - trace.data) > (1e-3 + law.stride**law.order) * spread
    undefined = trace.side.has_data and _lasting(np.isnan(trace.data) * 1.0).any()
    return bool(
        undefined
        or (
            np.isfinite(trace.data) & ((inward < -1e-6) & (differs | ~trace.enters) | differs & ~trace.enters)
        ).any()
    )


def check_constraints(law: ScalarLaw, x: Array, y: Array, states: Array) -> None:
    constraints = law.kernels.facts["constraints"]
    if constraints and not (margins := law.margins(x, y, states)).min() >= -1e-6 * law.scale:
        which, at = np.unravel_index(margins.argmin(), margins.shape)
        fault = "leaves undefined the bound" if np.isnan(margins[which, at]) else "breaks"
        raise SolveError(
            f"The state swept in from the boundary {fault} {constraints[which]} at "
            f"{law.place(x[at], y[at])}, where {law.kernels.labels.state[0]} = {states[at]:.6g}. Check the "
            "data. Dropping the assumption changes the model, and admits states that it rules out."
        )


def _production(field: Field, values: Array) -> tuple[float, float]:
    """The source's integral and greatest size."""
    law, (columns, rows) = field.law, values.shape
    if not law.kernels.facts["has_source"]:
        return 0.0, 0.0
    layout = field.layout(columns, rows)

    def integrate(first: int, last: int) -> Array:
        totals = np.empty((2, last - first))
        law.kernels.run(
            "integrate", last - first, rows, layout[:, first:last].copy(), values[first:last], totals
        )
        return totals

    integrals, sizes = np.concatenate(over_columns(law, integrate, columns, rows), axis=1)
    for x, y, states in field.batches(values) if np.isnan(integrals).any() else ():
        if (undefined := np.isnan(law.kernels.evaluate("balance", x, y, states)[2])).any():
            at = undefined.argmax()
            raise SolveError(
                f"The source is not defined at {law.place(x[at], y[at])}, where "
                f"{law.kernels.labels.state[0]} = {states[at]:.6g}. Check its formula, and the domain."
            )
    return float(integrals.mean()), float(sizes.max())
