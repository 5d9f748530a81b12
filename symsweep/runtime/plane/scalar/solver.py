"""The stages of solving a scalar law in two dimensions: read the boundary, sweep, match, paint and check."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count, product
from math import prod

import numpy as np

from symsweep.errors import ModelError, SolveError, offer
from symsweep.kernels import Array, Kernels
from symsweep.progress import progress
from symsweep.results import SteadyState
from symsweep.runtime.options import Options
from symsweep.runtime.plane.features import FeatureCheck
from symsweep.runtime.plane.geometry import Region, cell_centres
from symsweep.runtime.plane.scalar.boundary import ANTICLOCKWISE, Side, Stretch, with_guessed_inside
from symsweep.runtime.plane.scalar.branch import ScalarBranch
from symsweep.runtime.plane.scalar.captured import captured_state
from symsweep.runtime.plane.scalar.checks import checked
from symsweep.runtime.plane.scalar.conditions import condition_states
from symsweep.runtime.plane.scalar.curves import jumps, without_stubs
from symsweep.runtime.plane.scalar.field import Field
from symsweep.runtime.plane.scalar.law import ScalarLaw, Unresolved
from symsweep.runtime.plane.scalar.lines import Lines, has_parallel_fluxes
from symsweep.runtime.plane.scalar.matching import matched
from symsweep.runtime.plane.scalar.origins import first_wavefront
from symsweep.runtime.plane.scalar.stability import stability
from symsweep.runtime.plane.scalar.steady import MatchedState
from symsweep.runtime.plane.scalar.sweeping import swept_in
from symsweep.runtime.plane.scalar.threads import over_sources

DEFAULT_GRID = (256, 256)
_ORDERS = (1, 2)
_FLUXES = ("godunov",)
_MOST_STATES = 16
_RETRIES = (0.47, 0.23)  # In strides. Not halves, which would keep an unlucky alignment.
_LEAST_RETRY = 0.87
_FINEST_RETRY = 1 / 600


def steady_states(kernels: Kernels, options: Options) -> list[SteadyState]:
    """One state, unless a nonlinear boundary condition has several roots that enter the domain."""
    order = 2 if options.order is None else options.order
    if order not in _ORDERS:
        raise ModelError(f"A scalar law in 2D is solved at order 1 or 2, not {order}.")
    if options.numerical_flux not in (None, *_FLUXES):
        wrong = options.numerical_flux
        raise ModelError(f"A scalar law in 2D has no numerical_flux {wrong!r}. {offer(wrong, _FLUXES)}")
    nx, ny = options.grid or DEFAULT_GRID
    # Characteristics run in all directions, so they are spaced alike in both, and cost as the cells do.
    law = ScalarLaw(kernels, 1 / max(np.sqrt(nx * ny), min(max(nx, ny), 256), 32), order)
    region = _region(law)
    region.check_walls(nx)
    counts = [Side(law, name).choices() for name in ANTICLOCKWISE]
    if prod(counts) > _MOST_STATES:
        raise ModelError(
            f"boundary[{ANTICLOCKWISE[int(np.argmax(counts))]!r}] is met by {max(counts)} states that enter "
            f"the domain. Bound {kernels.labels.state[0]} in assume, or give its value."
        )
    method = _captured_state if options.fronts == "capture" else _resolved_state
    states: list[SteadyState] = [
        method(law, region, choices, (nx, ny)) for choices in product(*map(range, counts))
    ]
    _warn_of_narrow_features(law, region, states[0], (nx, ny))
    return sorted(states, key=lambda state: len(state.shocks))


def _warn_of_narrow_features(
    law: ScalarLaw, region: Region, state: SteadyState, grid: tuple[int, int]
) -> None:
    """Warn of features of the walls, flux and source that may lie between two characteristics."""
    check = FeatureCheck(law.kernels, region, grid if state.captured else [round(1 / law.stride)] * 2)

    def data(side: str, x: Array, y: Array) -> Array:
        return condition_states(law, side, *law.framed(x, y))[0]

    if check.is_needed:
        for side in law.kernels.facts["linear_conditions"] if state.captured else ():
            check.side(side, partial(data, side), f"boundary[{side!r}]")
        check.walls(lambda x: law.walls(law.framed(x, x)[0]))
        check.interior(
            lambda x, y, u: law.kernels.evaluate("balance", *law.framed(x, y), u[0]), state.state_at
        )


def _captured_state(
    law: ScalarLaw, region: Region, choices: Sequence[int], grid: tuple[int, int]
) -> SteadyState:
    sides = [Side(law, name, choice) for name, choice in zip(ANTICLOCKWISE, choices, strict=True)]
    law.scale = _scale(law, sides)
    return captured_state(law, region, sides, grid)


def _resolved_state(
    law: ScalarLaw, region: Region, choices: Sequence[int], grid: tuple[int, int]
) -> MatchedState:
    """The state for one choice of boundary data. A match that fails is tried again with a shorter stride."""
    retries = [share for share in _RETRIES if share * law.stride > _FINEST_RETRY] or [_LEAST_RETRY]
    for share in (1, *retries):
        own = replace(law, stride=float(share * law.stride))
        sides = [Side(own, name, choice) for name, choice in zip(ANTICLOCKWISE, choices, strict=True)]
        own.scale = scale = _scale(own, sides)
        try:
            return _steady_state(own, region, sides, grid)
        except SolveError as error:
            message, may_resolve = str(error), isinstance(error, Unresolved)
        # The checks hold any answer to the data as given, so a wrong guess only fails again.
        for guessed in with_guessed_inside(sides) if share == 1 else ():
            own.scale = scale
            with suppress(SolveError):
                return _steady_state(own, region, guessed, grid)
        if not may_resolve:
            break
    if ranges := law.kernels.table_ranges():
        message += f" Check also whether the state has left a table: {'; '.join(ranges)}."
    raise SolveError(message)


def _region(law: ScalarLaw) -> Region:
    x0, _, width, _ = map(float, law.frame)
    return Region(law.kernels.labels.coordinates, x0, x0 + width, law.physical_walls)


def _scale(law: ScalarLaw, sides: Sequence[Side]) -> float:
    """How much the state varies: in the data that enters, or through the source."""
    data = [side.data(cell_centres(256)) for side in sides]
    given = np.concatenate([starts[2, np.isfinite(starts[2])] for starts, _ in data])
    entering = np.concatenate([starts[2, enters] for starts, enters in data])
    states = entering if entering.size and np.ptp(entering) > 0 else given
    if not states.size:
        return 1.0
    produced, size = 0.0, float(np.abs(states).max())
    if not law.straight:
        rates = np.abs(law.characteristic(cell_centres(32)[:, None], cell_centres(32), np.median(states))[2])
        produced = float(np.nan_to_num(rates, posinf=0).mean())
    return max(float(np.ptp(states)), min(produced, size or np.inf), 1e-3 * size) or 1.0


def _variation(branches: Sequence[ScalarBranch]) -> float:
    """How much the swept states vary, without the extremes that a blow-up may reach."""
    states = []
    for branch in branches:
        strips = np.linspace(0, branch.last - 1, 16).astype(int)
        states.append(branch.at(strips, branch.ends[strips] * cell_centres(8)[:, None])[2])
    return float(np.ptp(np.nanpercentile(states, [10, 90]))) if states else 0.0


def _steady_state(
    law: ScalarLaw, region: Region, sides: Sequence[Side], grid: tuple[int, int]
) -> MatchedState:
    numbers = count()
    stretches = [stretch for side in sides for stretch in side.stretches(numbers)]
    with progress("sweeping", len(stretches) + 3) as advance:
        branches, curves, isolated, verdict = _matched(law, stretches, advance)
        curves = jumps(law, curves)
        # One at a time, so that each is freed before the next is copied.
        for _ in range(len(branches)):
            branches += branches.pop(0).bundles(least_saving=max(prod(grid) / 64, 256))
        advance(1)
        field = Field(law, branches)
        state = MatchedState(
            region, field, field.on_grid(*grid), branches, without_stubs(law, curves), verdict
        )
        advance(1)
        state.residual, state.ignored = checked(field, stretches, curves, state.values)
        state.isolated = isolated
        advance(1)
    return state


def _matched(
    law: ScalarLaw, stretches: Sequence[Stretch], advance: Callable[[int], None]
) -> tuple[list[ScalarBranch], list[Array], bool, str | None]:
    """The cut branches, the curves between them, whether the state is isolated, and any verdict."""
    from_sides = []
    for branch in over_sources(law, lambda each: swept_in(law, each) if each.enters else None, stretches):
        from_sides.append(branch)
        advance(1)
    branches = [branch for branch in from_sides if branch is not None]
    law.scale = max(law.scale, _variation(branches))
    if not (branches and has_parallel_fluxes(law, branches)):
        return *matched(law, stretches, first_wavefront(law, stretches, from_sides)), True, None
    lines = Lines(law, branches)
    # These shocks carry no displacement away, but `Lines` has found whether each is pushed back.
    verdict = stability(law, lines.branches, ()) if lines.isolated else "unknown"
    return lines.branches, lines.curves, lines.isolated, verdict if lines.stable else "unstable"
