"""All candidate steady states under one set of conditions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from symsweep.kernels import Array, Mask
from symsweep.runtime.line import inlet
from symsweep.runtime.line.course import THOROUGH, Course, Effort, Kept
from symsweep.runtime.line.findings import Findings, admits_shocks, chokes_smoothly
from symsweep.runtime.line.folds import has_several_folds
from symsweep.runtime.line.law import SIDES, Law
from symsweep.runtime.line.nodes import Chain
from symsweep.runtime.line.scatter import POPULATION, Scatter
from symsweep.runtime.line.segments import segment_count, smooth_chains
from symsweep.runtime.line.stations import Stations, survey
from symsweep.runtime.line.structures import SONIC, field_count, mirrored, structures, widest
from symsweep.runtime.line.tree import Tree

Candidate = tuple[Course, Chain]
_CLOUD = 40
_MOST_FAMILIES = 4


@dataclass
class Terrain:
    """What the searches of one solve share."""

    law: Law
    max_shocks: int
    stations: Stations | None = None
    clouds: dict[tuple[str, bytes, int], inlet.Cloud] = field(default_factory=dict)

    def cloud(self, side: str, kept: Kept, size: int) -> inlet.Cloud:
        key = (side, kept[side].tobytes(), size)
        if key not in self.clouds:
            self.clouds[key] = inlet.cloud(self.law, side, kept[side], size)
        return self.clouds[key]

    def flows_in(self, side: str, kept: Kept) -> bool:
        """Whether a system's waves run inward, on average, in every state that meets a side's conditions."""
        drift = self.cloud(side, kept, _CLOUD).speeds.sum(axis=0) * (1 if side == "left" else -1)
        return bool(self.law.size > 1 and (drift > 0.0).any() and not (drift <= 0.0).any())


class Search:
    """With `matched`, as many waves enter at each end as it has conditions. Without, any other number do."""

    def __init__(self, terrain: Terrain, kept: Kept, effort: Effort, matched: bool = True) -> None:
        self._terrain, self._law = terrain, terrain.law
        self._kept, self._effort, self._matched = kept, effort, matched
        self._given = {side: int(kept[side].sum()) for side in SIDES}
        self._heading = self._chosen_heading()
        self._first_course: Course | None = None
        self.findings = Findings()

    def _chosen_heading(self) -> int:
        """From the end with more conditions. Where they have as many, along the flow."""
        left, right = self._given.values()
        if left != right or self._law.size == 1:
            return 1 if left >= right else -1
        flows_in = partial(self._terrain.flows_in, kept=self._kept)
        return 1 if flows_in("left") or not flows_in("right") else -1

    def candidates(self) -> list[Candidate]:
        n, heading = self._law.size, self._heading
        freedom, words = self._structures()
        scanned = [word for word in words if widest(word, freedom) <= 1]
        wide = [word for word in words if word not in scanned]
        found = self._scanned(heading, scanned)
        if self._first_course is not None and has_several_folds(self._first_course):
            found += self._scanned(-heading, [word[::-1] for word in scanned])
        if wide and (not scanned or admits_shocks(self.findings.fans)):
            # Against the flow a structure is wide, and along it narrow.
            reverse = [word for word in wide if widest(*mirrored(word, n, freedom)) <= 1]
            found += self._scanned(-heading, [word[::-1] for word in reverse])
            wide = [word for word in wide if word not in reverse]
            if scanned and not admits_shocks(self.findings.fans, both_ways=True):
                wide = [word for word in wide if field_count(word) <= 1]
        else:
            wide = []
        # Where a speed vanishes whatever the state, every lane stalls, and no scan sees an edge.
        stalled = n == 1 and not (found or any(self._given.values()))
        if stalled or any(map(chokes_smoothly, self.findings.fans)):
            wide += [word for word in scanned if SONIC in word]
        # A thorough search repeats only the scans, since precision does not help scattered starts.
        return found if self._effort is THOROUGH else found + self._scattered(wide)

    def scattered_candidates(self) -> list[Candidate]:
        """From scattered starts alone, for every structure."""
        return self._scattered(self._structures()[1])

    def _structures(self) -> tuple[int, Sequence[str]]:
        first, last = SIDES[:: self._heading]
        freedom = self._law.size - self._given[first]
        words = structures(self._law.size, freedom, self._given[last], self._terrain.max_shocks)
        # Nothing holds further shocks in place where the conditions do not match the waves, or are none.
        if not self._matched or (self._law.size > 1 and not any(self._given.values())):
            words = words[:1]
        self.findings.words |= {word[:: self._heading] for word in words}
        return freedom, words

    def _groups(self, heading: int) -> Iterator[tuple[int, inlet.Cloud]]:
        """The inlet's cloud, by each count to search. A wave that stands still is not counted."""
        side = SIDES[::heading][0]
        n, freedom = self._law.size, self._law.size - self._given[side]
        for size in (_CLOUD * self._effort.density, 16 * _CLOUD):
            states, speeds = self._terrain.cloud(side, self._kept, size)
            real = np.isfinite(speeds[0])
            states, speeds = states[:, real], (heading * speeds[::heading])[:, real]
            counts = (speeds < -1e-10 * np.abs(speeds).max(axis=0)).sum(axis=0)
            wanted = [freedom] if self._matched else [count for count in range(n + 1) if count != freedom]
            if not set(wanted).isdisjoint(counts.tolist()) or (freedom == 0 and counts.size):
                break
        for count in wanted:
            if (counts == count).any():
                yield count, inlet.Cloud(states[:, counts == count], speeds[:, counts == count])

    def _course(self, heading: int, centre: Array, unknown: Mask) -> Course:
        law, terrain = self._law, self._terrain
        scale = inlet.natural_scale(law, law.place(SIDES[::heading][0]), centre, unknown)
        absent = inlet.absent_components(law, centre, scale, (centre == 0.0) & ~unknown)
        if terrain.stations is None:
            terrain.stations = survey(law, np.where(centre == 0.0, 0.37 * scale, centre))
        course = Course(law, heading, self._kept, scale, terrain.stations, self._effort, absent)
        self._first_course = self._first_course or course
        return course

    def _centred(self, heading: int, cloud: inlet.Cloud, count: int) -> tuple[Course, Array]:
        centre = cloud.states[:, inlet.central(cloud.speeds, count)]
        # States from the wildest seeds meet the conditions less closely.
        unknown = (np.abs(cloud.states - centre[:, None]) > 1e-6 * np.abs(centre[:, None])).mean(axis=1) > 0.3
        return self._course(heading, centre, unknown), centre

    def _scanned(self, heading: int, words: Sequence[str]) -> list[Candidate]:
        found: list[Candidate] = []
        fixed = self._given[SIDES[::heading][0]] == self._law.size
        for count, cloud in self._groups(heading) if words else ():
            for course, tree in (self._from_states if fixed else self._from_families)(
                heading, words, cloud, count
            ):
                found += [(course, chain) for chain in tree.chains]
        return found

    def _from_states(
        self, heading: int, words: Sequence[str], cloud: inlet.Cloud, count: int
    ) -> Iterator[tuple[Course, Tree]]:
        for state in inlet.distinct(cloud.states):
            course = self._course(heading, state, np.zeros(len(state), dtype=bool))
            speeds = course.speeds(course.inlet, np.stack((state, state + course.weights(state)), axis=1))
            is_sonic = count < len(state) and abs(speeds[count, 0]) <= 1e-10 * np.fmax.reduce(
                np.abs(speeds), axis=None
            )
            tree = Tree(course, words, self.findings)
            tree.from_state(state, count, bool(is_sonic))
            yield course, tree

    def _from_families(
        self, heading: int, words: Sequence[str], cloud: inlet.Cloud, count: int
    ) -> Iterator[tuple[Course, Tree]]:
        for _ in range(_MOST_FAMILIES):
            course, centre = self._centred(heading, cloud, count)
            family, tree = inlet.InletFamily(course, centre, count), Tree(course, words, self.findings)
            tree.from_family(family)
            yield course, tree
            # States with other signs may lie on another curve.
            covered = (
                ((cloud.states > 0.0)[:, :, None] == (family.states > 0.0)[:, None]).all(axis=0).any(axis=1)
            )
            if covered.all() or not covered.any():
                return
            cloud = inlet.Cloud(cloud.states[:, ~covered], cloud.speeds[:, ~covered])

    def segmented_candidates(self) -> list[Candidate]:
        """The smooth states, where long sweeps are unstable."""
        freedom, words = self._structures()
        found: list[Candidate] = []
        if "" not in words or not 0 < freedom < self._law.size:
            return found
        # Lanes that part by choking lead a scan to the sweep back. Others only overflow.
        chokes = any(fan.choked.any() for fan in self.findings.fans)
        for count, cloud in self._groups(self._heading):
            course, centre = self._centred(self._heading, cloud, count)
            if (segments := segment_count(course, centre, either_way=chokes)) > 1:
                starts = np.column_stack((centre, cloud.states))
                found += [(course, chain) for chain in smooth_chains(course, starts, segments)]
        return found

    def _scattered(self, words: Sequence[str]) -> list[Candidate]:
        found: list[Candidate] = []
        heading = self._heading
        freedom = self._law.size - self._given[SIDES[::heading][0]]
        for count, cloud in self._groups(heading) if words else ():
            course, centre = self._centred(heading, cloud, count)
            states = np.stack(inlet.distinct(cloud.states), axis=1)
            if freedom:
                size = POPULATION * self._effort.density
                offsets = np.random.default_rng(0).normal(size=(freedom, 2 * size)) * np.geomspace(
                    0.3, 4.0, 2 * size
                )
                states = np.concatenate((cloud.states, inlet.spread(course, centre, offsets)), axis=1)
                states = states[:, course.count(course.inlet, states) == count]
            found += [(course, chain) for chain in Scatter(course, states, count).chains(words)]
        return found
