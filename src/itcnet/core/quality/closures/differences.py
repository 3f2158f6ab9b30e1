"""Loops and lines of height differences and of vectors.

A loop has the misclosure t = Σ Δh, and a line between control t = Σ Δh − (H_end − H_start); likewise each axis of
vectors. A section that was measured more than once enters with its mean, and each repetition is a closure of its own.

One further vertex, the ground, is joined to each control point by its known coordinate. A line between control is then
a cycle like any other.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.model.kinds import Measure, usual_kind
from itcnet.core.quality.closures.graph import NEXT_TO_NOTHING, Graph, Walks, costs, cycles
from itcnet.core.quality.closures.survey import ClosureBatch, Derived, MeasuredEdges, Survey


def levelling(survey: Survey) -> Iterator[ClosureBatch]:
    rows = survey.rows(Measure.HEIGHT_DIFFERENCE)
    if len(rows):
        observations = survey.observations
        ends = observations.station[rows], observations.target[rows]
        axes = {"z": Derived.observed(observations, rows)}
        length = section_lengths(survey, rows)
        yield from Differences(survey, "levelling", ends, axes, length, height_control(survey)).batches()


def section_lengths(survey: Survey, rows: Ints) -> Floats:
    """Of these levelled height differences: as stated, or else between their ends."""
    observations = survey.observations
    between = survey.lengths(observations.station[rows], observations.target[rows])
    return np.where(np.isnan(observations.length[rows]), between, observations.length[rows])


def height_control(survey: Survey) -> Bools:
    return survey.is_control(survey.network.earth.axes_tied_by(usual_kind(Measure.HEIGHT_DIFFERENCE)))


def vectors(survey: Survey) -> Iterator[ClosureBatch]:
    """The axes close together, as far as they have the same vectors and the same control."""
    observations = survey.observations
    alike: dict[tuple[bytes, ...], dict[str, Ints]] = {}
    every = survey.rows(Measure.VECTOR_COMPONENT)
    is_end = np.zeros(len(survey.xyz), bool)
    is_end[np.r_[observations.station[every], observations.target[every]]] = True
    if survey.network.earth.is_gridded or survey.network.weights.vector_frame:
        is_end[:] = False  # the control is not in the vectors' axes, so only loops close
    for number, axis in enumerate("xyz"):
        rows = survey.rows(Measure.VECTOR_COMPONENT, component=number)
        if len(rows):
            control, _ = survey.control(number)
            ends = observations.station[rows], observations.target[rows], control[is_end[control]]
            alike.setdefault(tuple(points.tobytes() for points in ends), {})[axis] = rows
    for axes in alike.values():
        length = np.linalg.norm([observations.value[rows] for rows in axes.values()], axis=0)
        rows = next(iter(axes.values()))
        pairs = observations.station[rows], observations.target[rows]
        values = {axis: Derived.observed(observations, rows) for axis, rows in axes.items()}
        is_control = is_end & survey.is_control("".join(axes))
        yield from Differences(survey, "vectors", pairs, values, length, is_control).batches()


class Differences:
    """The graph of one kind of differences. `axes` has those along each axis, which all have the same `ends`."""

    def __init__(
        self,
        survey: Survey,
        kind: str,
        ends: tuple[Ints, Ints],
        axes: dict[str, Derived],
        length: Floats,
        is_control: Bools,
    ) -> None:
        self.survey = survey
        self.kind = kind
        self.ground = len(survey.xyz)
        self.is_control = is_control
        measured = {}
        for axis, differences in axes.items():
            points, known = survey.control("xyz".index(axis))
            used = np.flatnonzero(is_control[points])
            measured[axis] = Derived.joined([differences, known.take(used)])
        self.edges = MeasuredEdges(np.r_[ends[0], np.full(len(used), self.ground)], np.r_[ends[1], points[used]])
        self.aligned = {axis: values.times(self.edges.sense) for axis, values in measured.items()}
        self.length = self.edges.mean(np.r_[length, np.zeros(len(used))])
        cost = self._costs(self.edges.mean(measured[axis].jacobian.power(2) @ survey.sigma**2))
        self.graph = Graph(self.ground + 1, self.edges.tail, self.edges.head, cost)

    def _costs(self, variance: Floats) -> Floats:
        """A line through control that is weaker than the observations checks little, and so counts as long."""
        is_observed = self.edges.tail != self.ground
        with np.errstate(all="ignore"):
            weakness = variance / np.median(variance[is_observed])
        cost = np.clip(np.nan_to_num(weakness), NEXT_TO_NOTHING, 1 / NEXT_TO_NOTHING)
        cost[is_observed] = costs(self.length[is_observed])
        return np.asarray(cost)

    def batches(self) -> Iterator[ClosureBatch]:
        edges = self.edges
        found = cycles(self.graph, root=self.ground)
        yield from self.lines_and_loops(found, independent=True)
        further = self.survey.further_cycles({self.kind}, self.graph, found, self.ground)
        yield from self.lines_and_loops(further, independent=False)
        edge = edges.of[edges.later]
        ends = Walks.of_columns(edges.tail[edge], edges.head[edge])
        yield ClosureBatch(
            kind=self.kind,
            form="repeat",
            points=ends.keeping(ends.vertex != self.ground),
            parts={axis: edges.repeats(values) for axis, values in self.aligned.items()},
            length=self.length[edge],
            listed=edges.tail[edge] != self.ground,
        )

    def lines_and_loops(self, found: Walks, independent: bool, scaled: bool = False) -> Iterator[ClosureBatch]:
        if len(found):
            found = self._as_measured(found)
            is_line = found.vertex[found.starts] == self.ground
            means = {axis: values.means(len(self.edges), self.edges.of) for axis, values in self.aligned.items()}
            for form, which in (("line", is_line), ("loop", ~is_line)):
                yield replace(self._closed(form, found.take(which), means), independent=independent, scaled=scaled)

    def _as_measured(self, found: Walks) -> Walks:
        """In the direction and the order of the measurements, each from control or from its earliest one."""
        edge, sense = self.edges.find(found.vertex, found.following)
        measured = self.edges.tail[edge] != self.ground
        found = found.reversed(self.edges.against(edge[measured], sense[measured], found.owner[measured]), closed=True)
        earliest = self.edges.earliest[self.edges.find(found.vertex, found.following)[0]]
        is_control = np.append(self.is_control, False)[found.vertex]
        found = found.starting_at_least(np.select([found.vertex == self.ground, is_control], [-2, -1], earliest))
        earliest = self.edges.earliest[self.edges.find(found.vertex, found.following)[0]]
        return found.take(np.argsort(np.minimum.reduceat(earliest, found.starts), kind="stable"))

    def _closed(self, form: str, found: Walks, means: dict[str, Derived]) -> ClosureBatch:
        """The signed sums of the mean differences round these cycles."""
        edge, sense = self.edges.find(found.vertex, found.following)
        return ClosureBatch(
            kind=self.kind,
            form=form,
            points=found.keeping(found.vertex != self.ground),
            parts={axis: mean.sums(len(found), found.owner, edge, sense) for axis, mean in means.items()},
            length=found.sums(self.length[edge]),
        )
