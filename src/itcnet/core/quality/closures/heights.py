"""Closures of trigonometric heights: reciprocal pairs, loops and lines, alone and with levelling.

A sight with the elevation β has the chord's elevation β′ = β + (1 − k) d / 2R, as far as the weight file allows for
curvature and refraction. With its slope distance s, or else the horizontal distance d of its side, the height
difference between the marks is

    Δh = s sin β′ + hi − ht    or    Δh = d tan β′ + hi − ht
"""

from collections.abc import Iterator

import numpy as np

from itcnet.core.adjustment.parameters import refraction_coefficients
from itcnet.core.arrays import Bools, Floats, Ints
from itcnet.core.model.kinds import Measure
from itcnet.core.quality.closures.differences import Differences, height_control, section_lengths
from itcnet.core.quality.closures.graph import Graph, Walks, cycles, pair_keys
from itcnet.core.quality.closures.survey import ClosureBatch, Derived, MeasuredEdges, Survey
from itcnet.core.quality.closures.traverses import SAME_HEIGHT, elevations, horizontal_distances

LEVELLED_FIRST = 1e-4  # on the cost of a levelled section, so that no loop of levelling is counted twice


def heights(survey: Survey) -> Iterator[ClosureBatch]:
    """A side counts with the mean of its two ways, and a way with the mean of its sights."""
    observations = survey.observations
    angles = survey.rows(Measure.ZENITH_ANGLE, Measure.VERTICAL_ANGLE)
    levelled = survey.rows(Measure.HEIGHT_DIFFERENCE)
    rises, distance = _rises(survey, angles)
    runs = Derived.observed(observations, levelled)
    if not survey.network.earth.is_flat:
        rises = _reduced(survey, angles, rises, _rises(survey.ideal, angles)[0].value)
        runs = _reduced(survey, levelled, runs, survey.ideal.observations.value[levelled])
    known = np.flatnonzero(np.isfinite(rises.value))
    if not len(known):
        return
    station, target = observations.station[angles[known]], observations.target[angles[known]]
    _, first, way = np.unique(pair_keys(station, target), return_index=True, return_inverse=True)
    order = np.argsort(first)
    ways = rises.take(known).means(len(first), way).take(order)
    length = (np.bincount(way, distance[known]) / np.bincount(way))[order]
    station, target = station[first[order]], target[first[order]]

    sides = MeasuredEdges(station, target)
    sections = MeasuredEdges(observations.station[levelled], observations.target[levelled])
    aligned = ways.times(sides.sense)
    weights = survey.network.weights
    has_free_refraction = bool(weights.refraction_unknown) and not weights.refraction_sigma

    def of_sides(form: str, which: Ints, misclosure: Derived, harmless_scales: int) -> ClosureBatch:
        return ClosureBatch(
            kind="heights",
            form=form,
            points=Walks.of_columns(sides.tail[which], sides.head[which]),
            parts={"z": misclosure},
            length=sides.mean(length)[which],
            scaled=has_free_refraction or survey.scales > harmless_scales,
        )

    yield of_sides("reciprocal", sides.of[sides.later], sides.repeats(aligned), harmless_scales=1)
    section, sense = sections.find(sides.tail, sides.head)
    both = np.flatnonzero(section >= 0)
    by_levelling = runs.times(sections.sense).means(len(sections), sections.of).take(section[both]).times(sense[both])
    yield of_sides("levelled", both, aligned.means(len(sides), sides.of).take(both) - by_levelling, harmless_scales=0)

    alone = np.flatnonzero(section[sides.of] < 0)
    if len(alone):
        mixed = Differences(
            survey,
            "heights",
            ends=(np.r_[station[alone], observations.station[levelled]],
                  np.r_[target[alone], observations.target[levelled]]),
            axes={"z": Derived.joined([ways.take(alone), runs])},
            length=np.r_[length[alone], section_lengths(survey, levelled)],
            is_control=height_control(survey),
        )  # fmt: skip
        yield from _routes(mixed, len(alone), has_free_refraction or survey.scales > 0)


def _routes(mixed: Differences, ways: int, scaled: bool) -> Iterator[ClosureBatch]:
    """The lines and loops that hold one of the first `ways` measurements. The others are those of levelling."""
    edges, graph = mixed.edges, mixed.graph
    is_sighted = edges.earliest < ways
    cost = np.where(is_sighted | (edges.tail == mixed.ground), graph.cost, LEVELLED_FIRST * graph.cost)
    basis = cycles(Graph(graph.size, graph.first, graph.second, cost), root=mixed.ground)
    further = mixed.survey.further_cycles({"heights"}, graph, basis, mixed.ground)
    for found, independent in ((basis, True), (further, False)):
        if len(found):
            has_sight = found.sums(is_sighted[graph.edge(found.vertex, found.following)]) > 0
            yield from mixed.lines_and_loops(found.take(has_sight), independent, scaled)


def _reduced(survey: Survey, rows: Ints, differences: Derived, ideal: Floats) -> Derived:
    """As differences of z on a curved earth: those of the places, plus observed minus ideal."""
    z = survey.xyz[:, 2]
    return differences.plus(z[survey.observations.target[rows]] - z[survey.observations.station[rows]] - ideal)


def _rises(survey: Survey, angles: Ints) -> tuple[Derived, Floats]:
    """Δh and d for each of these zenith or vertical angles, or NaN where its sight has no distance."""
    observations, weights = survey.observations, survey.network.weights
    length, is_slope = _slope_distances(survey, angles)
    if not is_slope.all():
        sides, measured = horizontal_distances(survey)
        side, _ = sides.find(observations.station[angles], observations.target[angles])
        level = np.flatnonzero(~is_slope & (side >= 0))
        length += measured.means(len(sides), sides.of).sums(len(angles), level, side[level])
    length = length.plus(np.where(length.value > 0, 0.0, np.nan))
    angle = elevations(observations, angles)
    distance = length.value * np.where(is_slope, np.abs(np.cos(angle.value)), 1.0)
    curvature = float(weights.curvature or not survey.network.earth.is_flat)
    angle -= _refraction(survey, angles).plus(-curvature).times(distance / (2 * weights.radius))
    by_length = np.where(is_slope, np.sin(angle.value), np.tan(angle.value))
    by_angle = length.value * np.where(is_slope, np.cos(angle.value), np.cos(angle.value) ** -2.0)
    rise = length.value * by_length + observations.hi[angles] - observations.ht[angles]
    return Derived(rise, (length.times(by_length) + angle.times(by_angle)).jacobian), distance


def _slope_distances(survey: Survey, angles: Ints) -> tuple[Derived, Bools]:
    """The mean of those along each angle's own sight, or 0, and whether it has any."""
    observations = survey.observations
    slopes = survey.rows(Measure.SLOPE_DISTANCE)
    rows = np.r_[slopes, angles]
    offset = np.rint((observations.ht[rows] - observations.hi[rows]) / SAME_HEIGHT).astype(np.int64)
    keys = np.column_stack([pair_keys(observations.station[rows], observations.target[rows]), offset])
    of_slope, of_angle = np.split(np.unique(keys, axis=0, return_inverse=True)[1].ravel(), [len(slopes)])
    mean = Derived.observed(observations, slopes).means(len(rows), of_slope)
    return mean.take(of_angle), np.isin(of_angle, of_slope)


def _refraction(survey: Survey, angles: Ints) -> Derived:
    """k for each angle. One that has a σ is an observation, and so adds to the σ of a closure."""
    labels, member, _ = refraction_coefficients(survey.network)
    rows = survey.rows(Measure.REFRACTION)
    usual = survey.network.weights.refraction
    excess = Derived.observed(survey.observations, rows).plus(-usual).means(len(labels) + 1, member[rows])
    return excess.take(member[angles] % (len(labels) + 1)).plus(usual)
